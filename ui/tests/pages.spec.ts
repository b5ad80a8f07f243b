import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect } from "@playwright/test";
import { anna, ben, chloe, crew, type Demo, dispatch, medic } from "./support/demo";
import { button, expectAccessible, open, region, test } from "./support/fixtures";

/** Each page, and something that shows once it has its data. */
const pages = {
  "": "Ben is talking",
  talk: "Hold to talk",
  messages: "Conversations",
  [`messages/dmo-group-${crew}`]: "Other status",
  [`positions/${anna}`]: "Reported",
  history: "Ben to Crew",
  "history/messages": "Second floor",
  "radio/tmo": "Level, dBm",
  "settings/general": "RF on",
  "settings/dmo": "Transmit power",
  "settings/routes": "Add group route",
  "settings/mqtt": "Connection state",
  "settings/directory": "Radio 101",
  "settings/profiles": "No profiles yet",
  "settings/users": "Admin · made",
  "settings/backup": "Running for",
  "settings/log": "starting",
};

async function populate(demo: Demo) {
  await demo.send({ do: "text", radio: anna, text: "Second floor is clear, going up" });
  await demo.api("POST /commands/send_text", { side: "both", to: crew, text: "Understood. Medic is on the way." });
  await demo.quiet();
  await demo.send({ do: "status", radio: chloe, status: 32770 });
  for (const radio of [anna, chloe, dispatch, medic]) await demo.send({ do: "position", radio });
}

const sizes = { wide: { width: 1280, height: 800 }, narrow: { width: 360, height: 740 } };

test.describe(() => {
  test.use({ reducedMotion: "reduce" });

  // The screenshots stay in test-results, to be looked at.
  test("no page has a serious axe finding or scrolls sideways", async ({ page, demo }, info) => {
    test.setTimeout(30 * 60_000); // each step has a limit of its own
    // Contrast depends on the theme and structure on the width, so two runs of axe cover the four.
    async function check(name: string) {
      for (const [size, theme, axe] of [
        ["narrow", "dark", false],
        ["narrow", "light", true],
        ["wide", "light", false],
        ["wide", "dark", true],
      ] as const) {
        await page.setViewportSize(sizes[size]);
        await page.locator("html").evaluate(setTheme, theme);
        await page.screenshot({ path: info.outputPath(`${size}-${theme}-${name}.png`), fullPage: true });
        if (axe) await expectAccessible(page, `${name}, ${size} and ${theme}`);
      }
    }
    await populate(demo);
    await demo.act({ do: "key", radio: ben });
    for (const [path, sign] of Object.entries(pages)) {
      await open(page, path);
      await expect(page.getByRole("main")).toContainText(sign);
      await check(path.replace("/", "-") || "overview");
      if (path === "talk") await demo.act({ do: "unkey", radio: ben });
    }
    await open(page, "");
    await demo.act({ do: "emergency", radio: chloe, seconds: 2 });
    await button(page, "Demo radios").click();
    await expect(button(page, "Acknowledge")).toBeVisible();
    await expect(region(page, "Medic")).toBeAttached();
    await check("emergency");
    await button(page, "Change mode").click();
    await check("dialog");
    await page.context().clearCookies();
    await page.reload();
    await expect(button(page, "Sign in")).toBeVisible();
    await check("sign-in");
  });
});

test("the theme follows the system, and a choice is remembered", async ({ page, demo }) => {
  await expect(page.locator("html")).toHaveCSS("color-scheme", "dark");
  await button(page, "Light theme").click();
  await page.goto(demo.url);
  await expect(button(page, "Dark theme")).toBeVisible();
  await expect(page.locator("html")).toHaveCSS("color-scheme", "light");
});

test("the keyboard alone reaches a page and talks", async ({ page, demo }) => {
  const tabTo = (key: string, name: string) =>
    expect(async () => {
      await page.keyboard.press(key);
      expect(await page.locator(":focus").innerText({ timeout: 1000 })).toContain(name);
    }).toPass({ intervals: [10], timeout: 60_000 });
  await tabTo("Shift+Tab", "Talk");
  await page.keyboard.press("Enter");
  await tabTo("Tab", "Hold to talk");
  await page.keyboard.down("Space");
  await expect.poll(() => demo.ptt()).toBe("granted");
  await page.keyboard.up("Space");
  await expect.poll(() => demo.ptt(), { timeout: 30_000 }).toBeUndefined();
});

test("TestFieldFault: every asset comes from the box, under a strict policy", async ({ page, demo }) => {
  const origins = new Set<string>();
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  const policy = (await page.reload())?.headers()["content-security-policy"];
  expect(policy).toContain("default-src 'none'");
  expect(policy).not.toMatch(/unsafe|\*|https?:/);
  for (const name of ["Talk", "Messages", "Positions", "History", "Radio", "Settings"]) {
    await page.getByRole("navigation", { name: "Pages" }).getByRole("link", { name }).click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
    await expect(page.locator(".loading")).toHaveCount(0);
  }
  expect([...origins]).toEqual([demo.url]);
});

test("the console is under 200 kB gzipped", () => {
  const dist = new URL("../dist/", import.meta.url);
  const sizes = readdirSync(dist).map((name) => gzipSync(readFileSync(new URL(name, dist))).length);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(200_000);
});

/** Uses the theme button, so that charts follow; the sign-in page has none. */
function setTheme(html: HTMLElement, theme: string) {
  if (html.dataset.theme !== theme) html.querySelector<HTMLElement>(".foot")?.click();
  html.dataset.theme = theme;
}
