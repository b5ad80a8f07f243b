import { expect, type Page } from "@playwright/test";
import { anna, crew, dispatch, medic } from "./support/demo";
import { button, field, open, signIn, test } from "./support/fixtures";

const talkButton = (page: Page) => button(page, "Hold to talk");

async function holdByMouse(page: Page) {
  await expect(talkButton(page)).toBeEnabled();
  await talkButton(page).hover();
  await page.mouse.down();
  await expect(talkButton(page)).toContainText("On air");
}

test("the microphone reaches a handheld and the network", async ({ page, demo }) => {
  let loudest = 0;
  page.on("websocket", (socket) =>
    socket.on("framesent", ({ payload }) => {
      if (typeof payload === "string") return;
      for (let at = 0; at < payload.length; at += 2) loudest = Math.max(loudest, payload.readInt16LE(at));
    }),
  );
  await open(page, "talk");
  await page.reload();
  await holdByMouse(page);
  await expect.poll(async () => (await demo.radio(anna)).frames_heard).toBeGreaterThan(30);
  await expect.poll(async () => (await demo.radio(dispatch)).frames_heard).toBeGreaterThan(30);
  await expect.poll(() => loudest, "the fake microphone's beep").toBeGreaterThan(1000);
  await page.mouse.up();
  await expect.poll(() => demo.ptt()).toBeUndefined();
  await expect.poll(async () => (await demo.radio(anna)).hearing).toBeUndefined();
});

test("the space bar talks to one side, and losing focus releases it", async ({ page, demo }) => {
  await open(page, "talk");
  await button(field(page, "Side to talk on"), "Direct").click();
  await page.keyboard.down("Space");
  await expect.poll(async () => (await demo.radio(anna)).frames_heard).toBeGreaterThan(10);
  await page.evaluate(() => dispatchEvent(new Event("blur")));
  // Well within the appliance's own limit of a minute.
  await expect.poll(() => demo.ptt(), { timeout: 30_000 }).toBeUndefined();
  await expect(talkButton(page)).toHaveAttribute("aria-pressed", "false");
  expect((await demo.radio(dispatch)).frames_heard).toBe(0);
});

test("a private call takes one press after another, and is ended", async ({ page, demo }) => {
  await open(page, "talk");
  await button(field(page, "Side to talk on"), "Network").click();
  await field(page, "Group or radio").selectOption({ label: "Dispatch (private call)" });
  for (let press = 0; press < 2; press++) {
    await holdByMouse(page);
    const before = (await demo.radio(dispatch)).frames_heard;
    await expect.poll(async () => (await demo.radio(dispatch)).frames_heard).toBeGreaterThan(before + 15);
    await page.mouse.up();
  }
  expect((await demo.radio(medic)).frames_heard).toBe(0);
  await button(page, "End call").click();
  await expect(page.getByText("Nobody is talking")).toBeVisible();
});

test("a touch talks for as long as it lasts", async ({ page, demo }) => {
  await open(page, "talk");
  const box = await talkButton(page).boundingBox();
  const touchPoints = box ? [{ x: box.x + box.width / 2, y: box.y + box.height / 2 }] : [];
  const screen = await page.context().newCDPSession(page);
  await screen.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints });
  await expect.poll(async () => (await demo.radio(anna)).frames_heard).toBeGreaterThan(30);
  await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await expect.poll(() => demo.ptt(), { timeout: 30_000 }).toBeUndefined();
});

test("losing the connection releases PTT, and coming back does not key again", async ({ page, demo }) => {
  let cut = async () => {};
  await page.routeWebSocket("**/live", (socket) => {
    const server = socket.connectToServer();
    cut = () => server.close().then(() => socket.close());
  });
  await open(page, "talk");
  await page.reload();
  await holdByMouse(page);
  await cut();
  await expect(page.getByText("You were cut off")).toBeVisible();
  await expect.poll(() => demo.ptt(), { timeout: 30_000 }).toBeUndefined();
  await expect(talkButton(page)).toBeEnabled();
  await expect(talkButton(page)).toHaveAttribute("aria-pressed", "false");
});

test("a viewer can neither talk nor send", async ({ page, demo }) => {
  await open(page, "settings/users");
  await button(page, "Add a user").click();
  await field(page, "Name").fill("vera");
  await field(page, "Password").fill("only looking");
  await field(page, "Role").selectOption("viewer");
  await button(page, "Save").click();
  await expect(page.getByText("Viewer · added")).toBeVisible();
  await button(page, "Account of demo").click();
  await button(page, "Sign out").click();
  await expect(button(page, "Sign in")).toBeVisible();
  await signIn(page, "vera", "only looking");

  await expect(page.getByText("Only an admin can change settings")).toBeVisible();
  await open(page, "");
  await expect(page.getByRole("switch", { name: "Inhibit transmit" })).toBeDisabled();
  await open(page, `messages/dmo-group-${crew}`);
  await expect(page.getByText("you can read, but not send")).toBeVisible();
  await expect(button(page, "Send")).toHaveCount(0);
  await open(page, "talk");
  await expect(talkButton(page)).toBeDisabled();
  await page.keyboard.down("Space");

  // The appliance refuses too, whatever the page shows.
  const refused = await page.request.post(`${demo.url}/api/v1/commands/press_ptt`, { data: {} });
  expect(refused.status()).toBe(403);
  await expect(talkButton(page)).toHaveAttribute("aria-pressed", "false");
  expect((await demo.api("GET /status")).counters.calls).toBe(0);
});
