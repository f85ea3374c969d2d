import { build } from "vite";

/** Build the app once, for all workers. */
export default async function globalSetup() {
  await build({ logLevel: "warn" });
}
