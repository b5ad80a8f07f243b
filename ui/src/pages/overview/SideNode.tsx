import type { Status } from "../../api/schema";
import type { Side } from "../../api/types";
import { figure, megahertz } from "../../lib/format";
import { sideCondition } from "../../lib/verdict";
import { modeName } from "../../lib/words";
import { Badge } from "../../parts/Badge";
import { Facts } from "../../parts/Facts";
import { Icon } from "../../parts/Icon";
import { SignalBars } from "../../parts/SignalBars";
import { groupName } from "../../state/directory";

function directDetails({ dmo }: Status) {
  return {
    Path: dmo.path.via,
    "Also on the channel": dmo.units.map((unit) => `${modeName(unit.kind)} ${unit.address}`).join(", "),
  };
}

function trunkedDetails({ tmo }: Status) {
  return {
    "Location area": tmo.registration.location_area,
    "Colour code": tmo.registration.registered && tmo.colour_code,
    "Attached groups": tmo.attached.join(", "),
    Neighbours: tmo.neighbours.map((cell) => megahertz(cell.carrier_hz)).join(", "),
    "Accepted as gateway": tmo.gateway && "Yes",
  };
}

export function SideNode({ status, side }: { status: Status; side: Side }) {
  const state = status[side];
  const { tone, text } = sideCondition(status, side);
  const title = side === "dmo" ? "Direct mode" : "Trunked network";
  const groups = [...new Set([...state.routed, ...state.groups])];
  return (
    <section class={`node ${side}`} aria-label={title}>
      <header>
        <span class="avatar">
          <Icon name={side} />
        </span>
        <div>
          <h3>{title}</h3>
          <Badge tone={tone}>{text}</Badge>
        </div>
      </header>
      {state.enabled ? (
        <>
          <Facts
            of={{
              Signal: state.signal ? (
                <SignalBars levelDBm={state.signal.level_dbm} />
              ) : side === "dmo" ? (
                "Quiet"
              ) : (
                "None"
              ),
              Channel: state.carrier_hz ? megahertz(state.carrier_hz) : "Searching",
              Groups: groups.map(groupName).join(", ") || "None",
            }}
          />
          <details>
            <summary>{side.toUpperCase()} details</summary>
            <Facts
              of={{
                State: state.state,
                "Our ISSI": state.issi,
                "MCC-MNC": state.network,
                Level: state.signal && figure(state.signal.level_dbm, "dBm"),
                "Signal to noise": state.signal && figure(state.signal.snr_db, "dB"),
                ...(side === "dmo" ? directDetails(status) : trunkedDetails(status)),
              }}
            />
          </details>
        </>
      ) : (
        <p class="hint">This side has no frequency, so it is switched off.</p>
      )}
    </section>
  );
}
