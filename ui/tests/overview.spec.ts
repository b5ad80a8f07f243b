import { expect } from "@playwright/test";
import { anna, dispatch } from "./support/demo";
import { button, downloaded, field, open, region, test, verdict } from "./support/fixtures";

test("a call appears live under its talker's name, is heard, and is kept", async ({ page, demo }) => {
  await page.evaluate(() => {
    const { start } = AudioBufferSourceNode.prototype;
    AudioBufferSourceNode.prototype.start = function (...args) {
      if (this.buffer?.getChannelData(0).some((sample) => Math.abs(sample) > 0.01))
        document.body.dataset.sound = "played";
      start.apply(this, args);
    };
  });
  await button(page, "Listen").click();
  await button(page, "Demo radios").click();
  await button(region(page, "Anna"), "Talk").click();
  await expect(region(page, "On air now")).toContainText("Anna is talking");
  await expect(region(page, "On air now")).toContainText("Bridged");
  await expect(page.locator("body")).toHaveAttribute("data-sound", "played");
  await expect.poll(async () => (await demo.radio(dispatch)).frames_heard).toBeGreaterThan(30);
  await button(region(page, "Anna"), "Talk").click();
  await expect(region(page, "On air now")).toContainText("Nobody is talking");
  await expect(region(page, "Last heard")).toContainText("Anna");

  await open(page, "history");
  await page.getByText("Recorded").click();
  await expect
    .poll(() => field(page, "Recording").evaluate((audio: HTMLAudioElement) => audio.duration))
    .toBeGreaterThan(0.5);
  expect(String(await downloaded(page, button(page, "Export CSV")))).toContain("Anna");
  await field(page, "Search").fill("Chloe");
  await expect(page.getByText("No calls match")).toBeVisible();
});

test("it says why it is not working, and the history why a call did not cross", async ({ page, demo }) => {
  await page.getByRole("switch", { name: "Inhibit transmit" }).click();
  await expect(verdict(page)).toHaveText("Transmit is inhibited");
  await page.getByRole("switch", { name: "Inhibit transmit" }).click();
  await expect(verdict(page)).toHaveText("Working");

  await button(page, "Demo radios").click();
  await page.getByRole("switch", { name: "Cell on the air" }).click();
  await expect(verdict(page)).toHaveText("No network coverage");
  await expect(region(page, "Condition")).toContainText("check its antenna");
  await demo.act({ do: "key", radio: anna, seconds: 2 });
  await region(page, "Bridge").getByRole("link").last().click();
  await expect(page.getByRole("list", { name: "calls" })).toContainText(/Not forwarded: .*coverage/);
});

test("the mode is switched from the overview", async ({ page, demo }) => {
  await button(page, "Change mode").click();
  await page.getByRole("radio", { name: /^Repeater Extends/ }).check();
  await button(page, "Switch").click();
  await expect(region(page, "Bridge")).toContainText("Repeater mode");
  expect((await demo.api("GET /status")).mode).toBe("repeater");
});

test("an emergency shows on every page until it is acknowledged", async ({ page, demo }) => {
  await demo.act({ do: "status", radio: anna, status: 0 });
  const alarm = page.getByText("Emergency: Anna");
  await expect(alarm).toBeVisible();
  await page.reload();
  for (const name of ["Talk", "Messages", "Positions", "History", "Radio", "Settings"]) {
    await page.getByRole("navigation", { name: "Pages" }).getByRole("link", { name }).click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
    await expect(alarm).toBeInViewport();
  }
  await button(page, "Acknowledge").click();
  await expect(alarm).toHaveCount(0);
  expect((await demo.api("GET /status")).emergencies).toEqual([]);
});
