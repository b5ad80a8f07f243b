import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { Demo } from "./demo";
import { Program } from "./program";

interface Fixtures {
  /** An empty folder. */
  folder: string;
  /** Runs the binary until the test ends. */
  launch: (...args: string[]) => Program;
  /** The demo, with the page signed in to it as an admin. */
  demo: Demo;
}

export const test = base.extend<Fixtures>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  folder: async ({}, use) => {
    const folder = mkdtempSync(join(tmpdir(), "tetragate-ui-"));
    await use(folder);
    rmSync(folder, { recursive: true });
  },

  launch: async ({ folder }, use, info) => {
    const programs: Program[] = [];
    await use((...args) => {
      const program = new Program(folder, args);
      programs.push(program);
      return program;
    });
    for (const program of programs.reverse()) {
      await program.stop();
      if (info.status !== info.expectedStatus) console.log(program.output);
    }
  },

  demo: async ({ folder, launch, page }, use) => {
    const demo = new Demo(folder, launch);
    await demo.start();
    await page.goto(demo.signInLink);
    await expect(verdict(page)).toHaveText("Working");
    await use(demo);
  },

  // Every test also fails on a script error, a breach of the content security policy or a request beyond loopback.
  page: async ({ page }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(String(error.stack)));
    page.on("console", (line) => line.text().includes("Content Security Policy") && faults.push(line.text()));
    page.on(
      "request",
      (request) => /^((blob:)?http:\/\/127\.0\.0\.1:|data:)/.test(request.url()) || faults.push(request.url()),
    );
    await use(page);
    expect(faults).toEqual([]);
  },
});

export const region = (page: Page, name: string) => page.getByRole("region", { name, exact: true });

export const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });

export const field = (within: Page | Locator, name: string) => within.getByLabel(name, { exact: true });

export const verdict = (page: Page) => region(page, "Condition").getByRole("heading", { level: 2 });

/** Goes to a page without loading the console anew. */
export async function open(page: Page, path: string) {
  await page.evaluate((to) => location.assign(`#/${to}`), path);
}

/** Presses a button, and returns the file that it gives. */
export async function downloaded(page: Page, control: Locator): Promise<Buffer> {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return readFileSync(await download.path());
}

export async function expectAccessible(page: Page, what: string) {
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const findings = serious.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
  );
  expect.soft(findings, `axe on ${what}`).toEqual([]);
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  expect.soft(overflow, `sideways scrolling on ${what}`).toBeLessThanOrEqual(0);
}

export async function signIn(page: Page, name: string, password: string) {
  await field(page, "Name").fill(name);
  await field(page, "Password").fill(password);
  await button(page, "Sign in").click();
}
