import type { Status } from "../../api/schema";
import { draftAt } from "../../forms/draft";
import { RadioFinder } from "../../forms/RadioFinder";
import { Section } from "../../forms/Section";
import { Setting } from "../../forms/Setting";
import { type Schema, schemaAt } from "../../forms/schema";
import { modes } from "../../lib/words";
import { Card } from "../../parts/Card";
import { Links } from "./Links";

/** The keys of the bridge section that have the Routes page. */
export const routeKeys = ["groups", "individuals"];

/** One page of the configuration. */
export function Form({ page, schema, status }: { page: string; schema: Schema; status: Status }) {
  if (page === "general") {
    const keys = schema["x-order"]?.filter((key) => schemaAt(schema, [key])?.type !== "object") ?? [];
    const modeHint = modes.find(({ value }) => value === draftAt(["mode"]))?.text;
    return (
      <Card
        title="General"
        actions={
          <a class="button" href="#/setup">
            Guided set-up
          </a>
        }
      >
        <div class="fields">
          {keys.map((key) => (
            <Setting key={key} path={[key]} hint={key === "mode" ? modeHint : undefined} />
          ))}
        </div>
      </Card>
    );
  }
  if (page === "routes") {
    return (
      <Card title="Routes" hint="Only what a route names crosses the bridge.">
        <Section path={["bridge"]} keys={routeKeys} />
      </Card>
    );
  }
  const section = schemaAt(schema, [page]);
  const keys = section?.["x-order"]?.filter((key) => page !== "bridge" || !routeKeys.includes(key));
  return (
    <>
      {page === "radios" && !status.system.demo && <RadioFinder />}
      <Links page={page} status={status} />
      <Card title={section?.title ?? page} hint={section?.description}>
        <Section path={[page]} keys={keys} />
      </Card>
    </>
  );
}
