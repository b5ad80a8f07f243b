import { expect } from "@playwright/test";
import { anna, crew, dispatch } from "./support/demo";
import { button, field, open, region, test, verdict } from "./support/fixtures";

test("a text gets its receipt, a status arrives, and the answer joins the conversation", async ({ page, demo }) => {
  await open(page, "messages");
  await button(page, "New").click();
  await field(page, "Name or number").fill("anna");
  await button(page, "Start").click();
  await field(page, "Text").fill("Zurück zum Fahrzeug");
  await button(page, "Send").click();
  await expect(region(page, "Messages")).toContainText(/Zurück zum Fahrzeug\s*Delivered/);
  expect((await demo.radio(anna)).texts).toEqual(["Zurück zum Fahrzeug"]);

  await button(page, "On the way").click();
  await expect.poll(async () => (await demo.radio(anna)).statuses).toEqual([32769]);
  await demo.act({ do: "text", radio: anna, to: (await demo.api("GET /status")).dmo.issi, text: "Coming" });
  await expect(region(page, "Messages")).toContainText("Coming");
});

test("without coverage a text is held, can be cancelled, and goes when coverage returns", async ({ page, demo }) => {
  await demo.act({ do: "cell_off" });
  await expect(verdict(page)).toHaveText("No network coverage");
  await open(page, `messages/tmo-radio-${dispatch}`);
  const held = region(page, "Held messages").getByRole("listitem");
  for (const text of ["Never mind", "Two casualties"]) {
    await expect(field(page, "Text")).toHaveValue("");
    await field(page, "Text").fill(text);
    await button(page, "Send").click();
    await expect(held.filter({ hasText: text })).toContainText("Held");
  }
  await button(held.filter({ hasText: "Never mind" }), "Cancel this message").click();
  await expect(held).toHaveCount(1);
  // The cell drops a text for a radio that has not yet come back to it.
  await demo.api("POST /commands/inhibit", { on: true });
  await expect.poll(async () => (await demo.radio(dispatch)).ready).toBe(false);
  await demo.act({ do: "cell_on" });
  await expect.poll(async () => (await demo.radio(dispatch)).ready).toBe(true);
  await demo.api("POST /commands/inhibit", { on: false });
  await expect(region(page, "Messages")).toContainText(/Two casualties\s*Delivered/);
  expect((await demo.radio(dispatch)).texts).toEqual(["Two casualties"]);
});

test("markup in a name or a message is shown as text", async ({ page, demo }) => {
  const name = "<img src=x onerror=alert(1)>";
  const text = "<b>bold</b> &amp; <script>alert(2)</script>";
  await demo.api("PUT /directory/{kind}/{number}", { name }, `/directory/radio/${anna}`);
  await demo.send({ do: "text", radio: anna, text });
  await demo.act({ do: "position", radio: anna });
  await page.reload();
  const pages = {
    "": [name],
    [`messages/dmo-group-${crew}`]: [name, text],
    "history/messages": [name, text],
    positions: [name],
    "settings/directory": [name],
  };
  for (const [path, expected] of Object.entries(pages)) {
    await open(page, path);
    for (const literal of expected) await expect(page.getByRole("main")).toContainText(literal);
    await expect(page.getByRole("main").locator("img, b, script")).toHaveCount(0);
  }
});
