import { useState } from "preact/hooks";
import { type Arguments, link } from "../../api/live";
import type { Status } from "../../api/schema";
import { type Side, sides } from "../../api/types";
import { phase } from "../../audio/ptt";
import { sideName } from "../../lib/words";
import { CallList } from "../../parts/CallList";
import { Card } from "../../parts/Card";
import { Note } from "../../parts/Note";
import { Segments } from "../../parts/Segments";
import { type Option, SelectField } from "../../parts/SelectField";
import { Switch } from "../../parts/Switch";
import { entriesOf, groupName, partyName } from "../../state/directory";
import { remembered } from "../../state/preferences";
import { mayOperate } from "../../state/session";
import { calledName, callerName, isGroupCall } from "../../state/talkers";
import { Listening } from "./Listening";
import { TalkButton } from "./TalkButton";

const chosenSide = remembered("talk-to", "both");

/** Whom a side offers, as "group:100" or "radio:101". Both sides means the direct mode end of a route. */
function addressees(status: Status, side: Side | "both"): Option[] {
  const groups = side === "both" ? status.dmo.routed : [...new Set([...status[side].groups, ...status[side].routed])];
  const options = groups.map((ssi): Option => [`group:${ssi}`, groupName(ssi)]);
  if (side === "both") return options;
  const heard = status.heard
    .filter((radio) => radio.side === side && !radio.party.pseudo)
    .map(({ party }) => party.ssi);
  const radios = new Set([...entriesOf("radio").map(({ number }) => number), ...heard.sort()]);
  for (const own of sides) radios.delete(status[own].issi);
  return [...options, ...[...radios].map((ssi): Option => [`radio:${ssi}`, `${partyName({ ssi })} (private call)`])];
}

function obstacle(status: Status, side: Side | "both", hasAddressee: boolean): string {
  if (!mayOperate.value) return "You are a viewer: you can listen, but not transmit.";
  if (link.value !== "up") return "There is no connection to the appliance.";
  if (!status.rf) return "RF is off. An admin can switch it on in Settings.";
  if (status.inhibited) return "Transmit is inhibited. Lift that on the Overview.";
  if (!hasAddressee)
    return `There is no group to talk to. An admin adds them under Settings, ${side === "both" ? "Routes" : "Operator"}.`;
  return "";
}

export function Talk({ status }: { status: Status }) {
  const [chosen, setChosen] = useState("");
  const [emergency, setEmergency] = useState(false);
  const offered: (Side | "both")[] = sides.filter((side) => status[side].enabled);
  if (offered.length === 2 && status.dmo.routed.length > 0) offered.push("both");
  const side = offered.find((option) => option === chosenSide.value) ?? offered[0] ?? "dmo";
  const options = addressees(status, side);
  const [addressee = "", addresseeName = ""] = options.find(([value]) => value === chosen) ?? options[0] ?? [];
  const [kind, ssi] = addressee.split(":");

  // A private call of the operator's own takes PTT for as long as it lasts.
  const call = status.calls.find((c) => !isGroupCall(c) && c.state === "active" && !(c.dmo && c.tmo) && !c.route);
  const target: Arguments<"press_ptt"> = call ? { call: call.id } : { side, to: Number(ssi), group: kind === "group" };
  const name = call ? (call.origin === "operator" ? calledName(call) : callerName(call)) : addresseeName;
  const blocked = obstacle(status, side, Boolean(call ?? addressee));
  const lacking = sides.find((one) => (side === one || side === "both") && status[one].unavailable);

  return (
    <div class="talk">
      <Card title="Talk to">
        <fieldset class="stack" disabled={phase.value !== "idle" || call !== undefined}>
          {offered.length > 1 && (
            <Segments
              label="Side to talk on"
              options={offered.map((option) => [option, sideName(option)])}
              value={side}
              onChange={(value) => {
                chosenSide.value = value;
              }}
            />
          )}
          {options.length > 0 && (
            <SelectField label="Group or radio" options={options} value={addressee} onChange={setChosen} />
          )}
        </fieldset>
        <TalkButton
          target={{ ...target, priority: emergency ? "emergency" : "normal" }}
          name={name}
          disabled={Boolean(blocked)}
        />
        <Note tone="warn">
          {blocked || (lacking && `${sideName(lacking)} will not hear you: ${status[lacking].unavailable?.text}.`)}
        </Note>
        {mayOperate.value && (
          <Switch
            label="Emergency priority"
            hint="Cuts off other talkers and raises the alarm on every radio."
            on={emergency}
            onChange={setEmergency}
          />
        )}
      </Card>
      <div class="stack">
        <CallList status={status} />
        <Listening />
      </div>
    </div>
  );
}
