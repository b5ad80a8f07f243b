import { readFileSync } from "node:fs";
import { expect, test } from "@playwright/test";
import { toTypeScript } from "./support/typescript";

test("the API types are those of the OpenAPI document", () => {
  const document = JSON.parse(readFileSync(new URL("../../docs/openapi.json", import.meta.url), "utf8"));
  expect(toTypeScript(document), 'run "make ui-types"').toMatchSnapshot("schema.ts");
});
