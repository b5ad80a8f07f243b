import type { Message, Status } from "../../api/schema";
import type { MessageRecord } from "../../api/types";
import { type Side, sides } from "../../api/types";
import { partyName } from "../../state/directory";

/** The other end of a conversation. */
export interface Correspondent {
  side: Side;
  group: boolean;
  ssi: number;
}

export const keyOf = ({ side, group, ssi }: Correspondent) => `${side}-${group ? "group" : "radio"}-${ssi}`;

export function parseKey(key = ""): Correspondent | undefined {
  const [, side, kind, ssi] = /^(dmo|tmo)-(group|radio)-(\d+)$/.exec(key) ?? [];
  return side ? { side: side as Side, group: kind === "group", ssi: Number(ssi) } : undefined;
}

export const nameOf = ({ ssi, group }: Correspondent) => partyName({ ssi }, group);

export const isOurs = (message: Message) => message.origin === "operator";

/** The conversation that a message belongs to; none for what only passes through between two radios. */
export function conversationOf(message: Message): string | undefined {
  if (message.content !== "text" && message.content !== "status") return undefined;
  if (!message.group && !message.local && !isOurs(message)) return undefined;
  const { ssi } = message.group || isOurs(message) ? message.to : message.from;
  return keyOf({ side: message.side as Side, group: message.group, ssi });
}

/** Sorts messages, latest first, into conversations. Every group in use has one, if only an empty one. */
export function conversationsOf(messages: MessageRecord[], status: Status): Map<string, MessageRecord[]> {
  const all = new Map<string, MessageRecord[]>();
  for (const message of messages) {
    const key = conversationOf(message);
    if (key) all.set(key, [...(all.get(key) ?? []), message]);
  }
  for (const side of sides) {
    for (const ssi of [...status[side].groups, ...status[side].routed]) {
      const key = keyOf({ side, group: true, ssi });
      all.set(key, all.get(key) ?? []);
    }
  }
  return all;
}
