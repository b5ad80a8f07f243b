// Names for the parts that the OpenAPI document spells out in place.

import type { AuditRecordPage, Call, CallRecordPage, MessageRecordPage, ServerMessage, Status } from "./schema";

export type Side = "dmo" | "tmo";
export type Party = Call["from"];
export type Reason = NonNullable<Call["reason"]>;
export type Scope = NonNullable<ServerMessage["scope"]>;
export type SideState = Status["dmo"] | Status["tmo"];
export type AuditRecord = AuditRecordPage["items"][number];
export type CallRecord = CallRecordPage["items"][number];
export type MessageRecord = MessageRecordPage["items"][number];

export const sides: Side[] = ["dmo", "tmo"];
