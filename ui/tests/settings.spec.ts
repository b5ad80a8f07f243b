import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, type Page } from "@playwright/test";
import { button, downloaded, field, open, region, test, verdict } from "./support/fixtures";

async function save(page: Page) {
  await button(page, "Save").click();
  await expect(button(page, "Save")).toHaveCount(0);
}

const choose = (page: Page, name: string, buffer: Buffer) =>
  page.locator("input[type=file]").setInputFiles({ name, mimeType: "application/octet-stream", buffer });

test("a change survives a restart, which the console notices and recovers from", async ({ page, demo }) => {
  await open(page, "settings/routes");
  await button(page, "Add group route").click();
  const route = region(page, "Group route 2");
  await field(route, "DMO group").fill("1001");
  await field(route, "TMO group").fill("2002");
  await field(route, "Allowed handhelds").fill("101, 102");
  await button(page, "Save").click();
  await expect(field(route, "DMO group")).toHaveAccessibleDescription(/1001 is already used/);
  await expect(field(route, "DMO group")).toBeFocused();
  await field(route, "DMO group").fill("1002");
  await open(page, "settings/general");
  await field(page, "Name").fill("Engine 7");
  await save(page);

  await open(page, "");
  await demo.stop();
  await expect(page.getByText("Connection to the appliance lost")).toBeVisible();
  await expect(verdict(page)).toHaveText("State unknown");
  await demo.start();
  await expect(page.getByText("Connection to the appliance lost")).toHaveCount(0);
  await expect(region(page, "Direct mode")).toContainText("Group 1002");

  await open(page, "settings/routes");
  await page.reload();
  await expect(field(route, "Allowed handhelds")).toHaveValue("101, 102");
  await expect(page).toHaveTitle("Settings · Engine 7");
});

test("TestFieldFault: a secret survives saving, and never comes back", async ({ page, demo }) => {
  const secret = "broker-secret-4711";
  const stored = () => readFileSync(join(demo.folder, "tetragate.toml"), "utf8");
  const answers: string[] = [];
  page.on("websocket", (socket) => socket.on("framereceived", ({ payload }) => answers.push(String(payload))));
  await page.route("**/api/v1/settings", async (route) => {
    const response = await route.fetch();
    answers.push(await response.text());
    await route.fulfill({ response });
  });
  await open(page, "settings/mqtt");
  await expect(region(page, "Connection state")).toContainText("Up");
  await field(page, "Username").fill("dispatch");
  await field(page, "Password").fill(secret);
  await save(page);
  await page.reload();
  await expect(field(page, "Password")).toHaveAttribute("placeholder", /Saved/);
  await expect(field(page, "Password")).toHaveValue("");
  await field(page, "Username").fill("control-room");
  await save(page);
  expect(stored()).toContain("control-room");
  expect(stored()).toContain(secret);
  expect(answers.join()).toContain("control-room");
  expect(answers.join()).not.toContain(secret);

  await button(page, "Remove the saved password").click();
  await save(page);
  expect(stored()).not.toContain(secret);
  await page.unrouteAll({ behavior: "ignoreErrors" });
});

test("every key of the configuration has a field", async ({ page, demo }) => {
  interface Schema {
    title?: string;
    properties?: Record<string, Schema>;
    items?: Schema;
  }
  const { properties = {} } = (await demo.api("GET /settings/schema")) as Schema;
  const titles = (schema: Schema): string[] =>
    schema.properties ? Object.values(schema.properties).flatMap(titles) : [schema.title ?? ""];
  const sections = Object.entries(properties).filter(([, schema]) => schema.properties);
  expect(sections.length).toBeGreaterThan(10);
  for (const [key, section] of sections) {
    await open(page, `settings/${key}`);
    await expect(region(page, section.title ?? "")).toBeVisible();
    const shown = new Set<string>();
    const collect = async () => {
      for (const text of await page.locator("main label, main legend").allTextContents()) shown.add(text);
    };
    await collect();
    // Some keys show only with the type or source that they belong to. Nothing is saved.
    for (const selector of await page.getByLabel(/^(Type|Source)$/).all()) {
      for (let index = 0; index < (await selector.locator("option").count()); index++) {
        await selector.selectOption({ index });
        await collect();
      }
    }
    if (key === "bridge") {
      await open(page, "settings/routes");
      await expect(region(page, "Routes")).toBeVisible();
      await collect();
    }
    expect
      .soft(
        titles(section).filter((title) => !shown.has(title)),
        key,
      )
      .toEqual([]);
  }
});

test("a directory is previewed before it is imported", async ({ page, demo }) => {
  await open(page, "settings/directory");
  await choose(page, "bad.csv", Buffer.from("kind,number,name\nradio,lots,Nobody\n"));
  await expect(page.getByRole("dialog")).toContainText("Line 2");
  await expect(button(page, "Import")).toBeDisabled();
  await button(page, "Cancel").click();
  await choose(page, "fleet.csv", Buffer.from("kind;number;name\r\nradio;4711;Jürgen\r\n", "latin1"));
  await expect(region(page, "Names in the file")).toContainText("Jürgen");
  expect(JSON.stringify(await demo.api("GET /directory"))).not.toContain("4711");
  await button(page, "Import").click();
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await expect(region(page, "Directory")).toContainText("Jürgen");
});

test("a profile and a backup each bring settings back", async ({ page, demo }) => {
  // Started again, its settings name the port, so that a restore comes back on it.
  await demo.stop();
  await demo.start();
  await page.reload();
  await open(page, "settings/profiles");
  await button(page, "Keep present settings").click();
  await field(page, "Name").fill("Tunnel #2");
  await button(page, "Keep").click();
  await expect(region(page, "Profiles")).toContainText("In use");
  await demo.api("POST /commands/set_mode", { mode: "radio" });
  await open(page, "");
  await button(page, "Tunnel #2").click();
  await button(page, "Switch").click();
  await expect(region(page, "Bridge")).toContainText("Patch mode");

  await open(page, "settings/backup");
  expect((await downloaded(page, button(page, "Download a support bundle"))).includes("settings.json")).toBe(true);
  const backup = await downloaded(page, page.getByRole("link", { name: "Download a backup" }));
  await demo.api("PATCH /settings", { name: "Changed" });
  await expect(page).toHaveTitle(/Changed/);
  await choose(page, "backup.zip", backup);
  await button(page, "Restore").click();
  await expect(page).not.toHaveTitle(/Changed/);
  await page.goto(demo.signInLink);
  await expect(page).toHaveTitle("Overview · Demo");
});
