// Whether the appliance is doing its job; and if not, why and what to do.

import type { Status } from "../api/schema";
import { type Reason, type Side, sides } from "../api/types";
import { bridges, label, sentence, type Tone } from "./words";

export interface Verdict {
  tone: Tone;
  title: string;
  text: string;
  /** A page where an admin can put it right. */
  fix?: { label: string; path: string };
  /** The code of the alarm that says the same. */
  alarm?: string;
}

const sideTitles = { dmo: "direct mode", tmo: "network" };

/** One side's condition in a word or two. */
export function sideCondition(status: Status, side: Side): { tone: Tone; text: string } {
  const { enabled, unavailable } = status[side];
  if (!enabled) return { tone: "idle", text: "Not set up" };
  switch (unavailable?.code) {
    case undefined:
      return { tone: "ok", text: side === "tmo" ? "Registered" : "Ready" };
    case "radio-down":
      return { tone: "bad", text: "Radio fault" };
    case "inhibited":
      return { tone: "warn", text: "Listening only" };
    case "no-service":
      return { tone: "warn", text: status[side].state === "registering" ? "Joining" : "No coverage" };
    case "reconfigured":
      return { tone: "warn", text: "Restarting" };
    default:
      return { tone: "warn", text: label(unavailable?.code ?? "") };
  }
}

function beforeTheAir(status: Status): Verdict | undefined {
  if (!status.system.healthy) {
    const fix = { label: "Read the log", path: "settings/log" };
    return { tone: "bad", title: "Stalled", text: "Nothing is being processed. If this lasts, restart the box.", fix };
  }
  if (!status.dmo.enabled && !status.tmo.enabled) {
    const fix = { label: "Start set-up", path: "setup" };
    return { tone: "idle", title: "Not set up yet", text: "An admin needs to choose radios and frequencies.", fix };
  }
  const broken = sides.find((side) => status[side].unavailable?.code === "radio-down");
  if (broken) {
    const cause = status.system.radios.find((radio) => radio.side === broken)?.error;
    return {
      tone: "bad",
      title: `The ${sideTitles[broken]} radio is not working`,
      text: `${cause ? `${sentence(cause)} ` : ""}Check its cable and power. It is tried again by itself.`,
      fix: { label: "Radio settings", path: "settings/radios" },
      alarm: `radio-${broken}`,
    };
  }
  if (!status.rf) {
    const fix = { label: "Switch RF on", path: "settings/general" };
    return { tone: "warn", title: "RF is off", text: "It only listens until an admin switches RF on.", fix };
  }
  if (status.inhibited) {
    const text = "Nothing is sent, repeated or bridged. Switch off “Inhibit transmit” when it is safe.";
    return { tone: "warn", title: "Transmit is inhibited", text };
  }
  return undefined;
}

function offTheNetwork(tmo: Status["tmo"], { code, text }: Reason): Pick<Verdict, "title" | "text"> {
  const why = sentence(text);
  if (code === "reconfigured" || tmo.state === "registering") return { title: "Joining the network", text: why };
  if (code !== "no-service") {
    return { title: "Not on the network", text: `${why} Ask the network's operator about identity ${tmo.issi}.` };
  }
  const cause = text.startsWith("there is no network") ? "" : `${why} `;
  return { title: "No network coverage", text: `${cause}Messages are held. Move the vehicle or check its antenna.` };
}

function onTheAir(status: Status): Verdict | undefined {
  if (status.fallback) {
    const text = "The crew still reach each other, but not the network. Bridging resumes when coverage returns.";
    return { tone: "warn", title: "No network: working as a repeater", text, alarm: "network-lost" };
  }
  const { dmo, tmo } = status;
  if (tmo.enabled && tmo.unavailable) {
    return {
      tone: bridges(status.mode) ? "bad" : "warn",
      fix: { label: "Network settings", path: "settings/tmo" },
      alarm: "network-lost",
      ...offTheNetwork(tmo, tmo.unavailable),
    };
  }
  if (dmo.enabled && dmo.unavailable) {
    const fix = { label: "Direct mode settings", path: "settings/dmo" };
    return { tone: "warn", title: "Direct mode is waiting", text: sentence(dmo.unavailable.text), fix };
  }
  return bridges(status.mode) ? acrossTheBridge(status) : undefined;
}

function acrossTheBridge({ bridge, tmo }: Status): Verdict | undefined {
  const fix = { label: "Routes", path: "settings/routes" };
  if (bridge) return { tone: "warn", title: "Not bridging", text: sentence(bridge.text), fix };
  if (tmo.routed.length === 0) {
    return { tone: "warn", title: "No group is bridged", text: "Both sides work. A route joins their groups.", fix };
  }
  const missing = tmo.routed.filter((group) => !tmo.attached.includes(group));
  if (missing.length === 0) return undefined;
  const text = `The network has not accepted group ${missing.join(", ")}. If this lasts, check the number with its operator.`;
  return { tone: "warn", title: "Waiting for a group", text, fix };
}

const working: Record<string, string> = {
  radio: "You can talk and listen. This mode bridges nothing.",
  repeater: "Handhelds reach each other through this repeater.",
  "repeater-gateway": "Calls are repeated for the crew, and cross to the network.",
};

export function verdictOf(status: Status, connected: boolean): Verdict {
  if (!connected) {
    return { tone: "idle", title: "State unknown", text: "What you see is from before the connection was lost." };
  }
  return (
    beforeTheAir(status) ??
    onTheAir(status) ?? {
      tone: status.alarms.length ? "warn" : "ok",
      title: status.alarms.length ? "Working, but needs attention" : "Working",
      text: working[status.mode] ?? "Calls and messages cross between the handhelds and the network.",
    }
  );
}
