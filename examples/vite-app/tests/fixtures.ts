// Each worker has its own fakeds. With a shared one, a test's reset would wipe the other workers' data.

import { test as base } from "@playwright/test";
import { preview } from "vite";
import { startFakeds } from "../scripts/start-fakeds.js";
import { proxyTo } from "../vite.config";

export { expect } from "@playwright/test";

/** The control API of one fakeds. */
class Control {
  constructor(readonly url: string) {}

  get = (route: string) => this.#call(route, { method: "GET" });
  post = (route: string, body: object = {}) => this.#call(route, { method: "POST", body: JSON.stringify(body) });

  async #call(route: string, options: RequestInit) {
    const response = await fetch(`${this.url}/_fakeds/${route}`, options);
    const content = await response.json();
    if (!response.ok) throw new Error(`fakeds refused ${route}: ${content.message}`);
    return content;
  }
}

type TestFixtures = { fakeds: Control; openAs: (user: string) => Promise<void> };
type WorkerFixtures = { fakedsUrl: string; appUrl: string };

export const test = base.extend<TestFixtures, WorkerFixtures>({
  fakedsUrl: [
    async ({}, use) => {
      const server = await startFakeds();
      await use(server.url);
      await server.stop();
    },
    { scope: "worker" },
  ],

  // The built app, with its calls sent to this worker's fakeds.
  appUrl: [
    async ({ fakedsUrl }, use) => {
      const server = await preview({ preview: { host: "127.0.0.1", port: 0, proxy: proxyTo(fakedsUrl) } });
      await use(server.resolvedUrls!.local[0]);
      await server.close();
    },
    { scope: "worker" },
  ],

  baseURL: ({ appUrl }, use) => use(appUrl),

  // Every test starts with fresh data, and a failed one shows its requests with the reason for each refusal.
  fakeds: [
    async ({ fakedsUrl }, use, testInfo) => {
      const control = new Control(fakedsUrl);
      await control.post("reset");
      await use(control);
      if (testInfo.status === testInfo.expectedStatus) return;
      const { requests } = await control.get("requests");
      const lines = requests.map(({ method, path, status, why }: Record<string, string>) => `${method} ${path} -> ${status} ${why}`);
      await testInfo.attach("fakeds requests", { body: lines.join("\n") });
    },
    { auto: true },
  ],

  // Open the app with a token, and skip the login form.
  openAs: async ({ page, fakeds }, use) => {
    await use(async (user) => {
      const { access_token } = await fakeds.post("tokens", { user });
      await page.addInitScript((token) => sessionStorage.setItem("token", token), access_token);
      await page.goto("/");
    });
  },
});
