import { expect } from "@playwright/test";
import { dispatch } from "./support/demo";
import { button, downloaded, field, open, region, test } from "./support/fixtures";

test("the radio page shows live signalling, and nothing is sent once it is left", async ({ page, demo }) => {
  const seen = { scope: 0, status: 0 };
  page.on("websocket", (socket) =>
    socket.on("framereceived", ({ payload }) => {
      const { type } = JSON.parse(String(payload)) as { type: string };
      if (type === "scope" || type === "status") seen[type]++;
    }),
  );
  /** The scopes that come in the time of two statuses. */
  async function scopesMeanwhile() {
    const before = { ...seen };
    await expect.poll(() => seen.status).toBeGreaterThan(before.status + 1);
    return seen.scope - before.scope;
  }
  await page.reload();
  expect(await scopesMeanwhile()).toBe(0);

  await open(page, "radio/tmo");
  await expect(field(page, "Spectrum")).toBeVisible();
  await expect(page.locator(".dots")).toHaveAttribute("d", /M/);
  await expect(field(page, "Frequency error, Hz")).toBeVisible();
  await demo.act({ do: "key", radio: dispatch });
  await expect(region(page, "Trace")).toContainText("D-SETUP");
  await expect(field(page, "Use of the latest slots")).toContainText("T");
  await demo.act({ do: "unkey", radio: dispatch });
  const pcap = await downloaded(page, button(page, "pcap"));
  expect(pcap.readUInt32LE(0).toString(16)).toMatch(/^a1b2/);
  expect(pcap.length).toBeGreaterThan(200);
  expect((await downloaded(page, button(page, "IQ, last 30 s"))).includes("core:sample_rate")).toBe(true);

  await open(page, "");
  await expect.poll(scopesMeanwhile).toBe(0);
});
