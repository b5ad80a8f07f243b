import type { Call, Status } from "../api/schema";
import { partyName } from "./directory";

export const isGroupCall = (call: Call) => call.kind !== "individual";

export const calledName = (call: Call) => partyName(call.to, isGroupCall(call));

/** Shortens a client such as "web:anna" to "anna". */
export const clientName = (name: string) => name.replace(/^(web|token):/, "");

export const callerName = (call: Call) => (call.client ? clientName(call.client.name) : partyName(call.from));

/** Who talks in a call now, if anyone. */
export function talkerName(call: Call, status: Status): string | undefined {
  if (!call.talker?.talking) return undefined;
  if (call.talker.side !== "operator") return partyName(call.talker.party);
  return status.ptt ? clientName(status.ptt.client.name) : "The operator";
}
