import type { Status } from "../../api/schema";
import { type Side, sides } from "../../api/types";
import { draftAt } from "../../forms/draft";
import type { Table } from "../../forms/schema";
import { bridges, modeName, sentence, sideName } from "../../lib/words";
import { Card } from "../../parts/Card";
import { Facts } from "../../parts/Facts";
import { Note } from "../../parts/Note";

function describe(side: Side): string {
  const frequencies = [draftAt([side, side === "dmo" ? "frequency" : "frequencies"])].flat().join(", ");
  if (!frequencies) return "Off";
  return `${frequencies} at ${draftAt([side, "power_dbm"])} dBm, as ${draftAt([side, "issi"]) || "nobody"}`;
}

export function Summary({ status }: { status: Status }) {
  const mode = String(draftAt(["mode"]));
  const routes = (draftAt(["bridge", "groups"]) as Table[]).map(({ dmo, tmo }) => `${dmo} ↔ ${tmo}`);
  const down = sides.filter((side) => status[side].unavailable?.code === "radio-down");
  return (
    <Card title="Ready to go on air">
      <Facts
        of={{
          Mode: modeName(mode),
          "Direct mode": describe("dmo"),
          "Trunked network": describe("tmo"),
          Routes: bridges(mode) && (routes.join(", ") || "None"),
        }}
      />
      {down.map((side) => (
        <Note key={side} tone="warn">
          The {sideName(side).toLowerCase()} side's radio is not working yet.{" "}
          {sentence(status.system.radios.find((radio) => radio.side === side)?.error ?? "go back and choose one")}
        </Note>
      ))}
      <label class="row unbroken">
        <input type="checkbox" required />
        The antennas are connected, and I am licensed to transmit on these frequencies.
      </label>
    </Card>
  );
}
