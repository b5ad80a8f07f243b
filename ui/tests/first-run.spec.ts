import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { button, expectAccessible, field, region, test, verdict } from "./support/fixtures";

test("the first run leads from no password to a working bridge", async ({ page, folder, launch }, info) => {
  const world = launch("sim", "--serve", "--no-chatter", "--dmo-listen", "127.0.0.1:0", "--tmo-listen", "127.0.0.1:0");
  const told = (side: string) =>
    world.printed(new RegExp(`${side} radio on (\\S+): (.+), network (\\S+), group (\\d+)\n`));
  const [dmoAddress = "", dmoFrequency = "", dmoNetwork = "", dmoGroup = ""] = await told("dmo");
  const [tmoAddress = "", tmoFrequency = "", tmoNetwork = "", tmoGroup = ""] = await told("tmo");
  const file = join(folder, "tetragate.toml");
  writeFileSync(file, '[web]\nlisten = "127.0.0.1:0"\ntls = false\n[mqtt]\nenabled = false\n');
  const appliance = launch("run", "--config", file);
  const [url = ""] = await appliance.printed(/the console is at (\S+) /);
  await page.goto(url);
  const [code = ""] = await appliance.printed(/set-up code ([\w-]{14})/);

  async function proceed(step: string) {
    await expectAccessible(page, step);
    await page.screenshot({ path: info.outputPath(`${step}.png`), fullPage: true });
    await button(page, "Continue").click();
  }

  await field(page, "Set-up code").fill("AAAA-AAAA-AAAA");
  await field(page, "Password").fill("correct horse");
  await field(page, "Password again").fill("correct horse");
  await button(page, "Continue").click();
  await expect(field(page, "Set-up code")).toHaveAccessibleDescription(/code is wrong/);
  await field(page, "Set-up code").fill(code);
  await proceed("password");

  await expect(page.getByText("No SDR found")).toBeVisible();
  // No SDR is attached, so this one answer is made up.
  await page.route("**/api/v1/radios", (route) =>
    route.fulfill({ json: [{ label: "LimeSDR Mini", driver: "lime", serial: "1D3A" }] }),
  );
  await button(page, "Look again").click();
  await button(page, "Direct side").click();
  await expect(field(region(page, "Direct mode radio"), "Serial")).toHaveValue("1D3A");
  for (const [title, address] of [
    ["Direct mode radio", dmoAddress],
    ["Network radio", tmoAddress],
  ] as const) {
    await field(region(page, title), "Type").selectOption("iqlink");
    await field(region(page, title), "Address").fill(address);
  }
  await proceed("radios");

  await field(page, "Direct mode identity (ISSI)").fill("100");
  await field(page, "Direct mode network code").fill(dmoNetwork);
  await field(page, "Trunked identity (ISSI)").fill("200");
  await field(page, "Trunked network code").fill(tmoNetwork);
  await proceed("identities");

  await field(page, "Direct mode channel").fill("channel five");
  await button(page, "Continue").click();
  await expect(field(page, "Direct mode channel")).toHaveAttribute("aria-invalid", "true");
  await field(page, "Direct mode channel").fill(dmoFrequency);
  await field(page, "Network frequencies").fill(tmoFrequency);
  await proceed("frequencies");

  await page.getByRole("radio", { name: /^Patch/ }).check();
  await proceed("mode");

  await field(page, "DMO group").fill(dmoGroup);
  await field(page, "TMO group").fill(tmoGroup);
  await proceed("route");

  await page.getByRole("checkbox", { name: /licensed/ }).check();
  await page.screenshot({ path: info.outputPath("rf.png"), fullPage: true });
  expect((await (await page.request.get(`${url}/api/v1/status`)).json()).rf).toBe(false);
  await button(page, "Switch RF on").click();
  await expect(verdict(page)).toHaveText("Working");
  await expect(region(page, "Trunked network")).toContainText("Registered");
  await expect(region(page, "Bridge")).toContainText("Patch mode");
  await expect(button(page, "Demo radios")).toHaveCount(0);
});
