import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect } from "@playwright/test";
import { course } from "../src/pages/positions/geo";
import { anna } from "./support/demo";
import { button, downloaded, field, open, region, test } from "./support/fixtures";

test("range and bearing are right where geometry gives them, across the date line too", () => {
  const degreeM = 111_195;
  const east = course({ latitude: 0, longitude: 179.5 }, { latitude: 0, longitude: -179.5 });
  expect([Math.round(east.rangeM), Math.round(east.bearingDeg)]).toEqual([degreeM, 90]);
  const overThePole = course({ latitude: 89, longitude: 0 }, { latitude: 89, longitude: 180 });
  expect([Math.round(overThePole.rangeM), Math.round(overThePole.bearingDeg) % 360]).toEqual([2 * degreeM, 0]);
});

test("a position is plotted and exported, over a map only once a tile source is named", async ({ page, demo }) => {
  // A hundredth of a degree south of Anna.
  await demo.api("PATCH /settings", { position: { source: "fixed", latitude: 52.5063, longitude: 13.3777 } });
  await open(page, "positions");
  await demo.act({ do: "position", radio: anna });
  await expect(region(page, "Radios")).toContainText(/Anna.*1\.1 km(359|000|001)° N/);
  await expect(region(page, "Plot").locator("image")).toHaveCount(0);
  expect(String(await downloaded(page, button(page, "GPX")))).toContain("<name>Anna</name>");
  const { features } = JSON.parse(String(await downloaded(page, button(page, "GeoJSON"))));
  expect(features).toContainEqual(expect.objectContaining({ properties: expect.objectContaining({ name: "Anna" }) }));

  const asked: string[] = [];
  const tiles = createServer((request, response) => {
    asked.push(request.url ?? "");
    response.writeHead(404, { Connection: "close" }).end();
  }).listen(0, "127.0.0.1");
  tiles.unref();
  await once(tiles, "listening");
  await open(page, "settings/web");
  await field(page, "Map tiles").fill(`http://127.0.0.1:${(tiles.address() as AddressInfo).port}/{z}/{x}/{y}.png`);
  await Promise.all([page.waitForEvent("load"), button(page, "Save").click()]);
  await open(page, "positions");
  await expect.poll(() => asked).toContain("/14/8800/5374.png");
  tiles.close();
});
