import { defineConfig } from "vite";

/** Send the app's calls to fakeds. In production, a gateway sends them to the real servers. */
export function proxyTo(target: string) {
  return {
    "/api": { target },
    "/token": { target, rewrite: () => "/_fakeds/tokens" },
  };
}

export default defineConfig({
  server: { proxy: proxyTo(process.env.FAKEDS_URL ?? "http://127.0.0.1:8080") },
});
