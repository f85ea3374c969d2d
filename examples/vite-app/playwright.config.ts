import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

/** Return the browser in $CHROMIUM, or else one on PATH. With neither, Playwright uses its own. */
function findChromium(): string | undefined {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const candidates = folders.flatMap((folder) => [join(folder, "chromium"), join(folder, "chromium-browser")]);
  return process.env.CHROMIUM || candidates.find(existsSync);
}

export default defineConfig({
  testDir: "tests",
  globalSetup: "./tests/build.ts",
  fullyParallel: true,
  workers: 2,
  use: { launchOptions: { executablePath: findChromium() } },
});
