import type { Page } from "@playwright/test";
import { expect, test } from "./fixtures";

async function logIn(page: Page, user: string, password: string) {
  await page.goto("/");
  await page.getByLabel("User name").fill(user);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Log in" }).click();
}

test("a seeded user logs in", async ({ page, fakeds }) => {
  await fakeds.post("users", { uid: "ada", password: "secret", cn: "Ada Lovelace" });
  await logIn(page, "ada", "secret");
  await expect(page.getByRole("button", { name: "Ada Lovelace" })).toBeVisible();
});

test("a wrong password is refused", async ({ page }) => {
  await logIn(page, "bjensen", "wrong");
  await expect(page.getByRole("status")).toHaveText("Wrong user name or password.");
});

test("an expired token leads back to the login form", async ({ page, fakeds, openAs }) => {
  await openAs("bjensen");
  await expect(page.getByRole("listitem")).toHaveCount(15);
  await fakeds.post("clock", { advance: { hours: 2 } });
  await page.getByRole("button", { name: "More users" }).click();
  await expect(page.getByRole("status")).toHaveText("Your session has ended. Log in again.");
  await expect(page.getByLabel("Password")).toBeVisible();
});
