// Plain words for the API's values.

export type Tone = "ok" | "warn" | "bad" | "idle";

export const capital = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const sentence = (text: string) => capital(text) + (/[.!?]$/.test(text) ? "" : ".");

export const errorText = (error: unknown) => sentence(error instanceof Error ? error.message : String(error));

/** Turns "setting_up" or "OUT-OF-SERVICE" into a label. */
export const label = (code: string) => capital(code.toLowerCase().replace(/[-_]/g, " "));

export const count = (n: number, noun: string) => `${n} ${noun}${n === 1 ? "" : "s"}`;

const sideNames: Record<string, string> = { dmo: "Direct", tmo: "Network", both: "Both sides", operator: "Operator" };

export const sideName = (side: string) => sideNames[side] ?? side;

export const modes = [
  { value: "patch", name: "Patch", text: "Bridges ordinary direct calls. Handhelds need no programming." },
  { value: "gateway", name: "Gateway", text: "Bridges handhelds that are programmed for a gateway." },
  { value: "repeater", name: "Repeater", text: "Extends the handhelds' range. Nothing is bridged." },
  { value: "repeater-gateway", name: "Repeater and gateway", text: "Extends their range, and bridges as a gateway." },
  { value: "radio", name: "Radio", text: "Only you talk and listen, on either side. Nothing is bridged." },
];

export const modeName = (mode: string) => modes.find(({ value }) => value === mode)?.name ?? mode;

export const bridges = (mode: string) => mode === "patch" || mode.endsWith("gateway");
