import { computed, signal } from "@preact/signals";
import { api } from "../api/http";
import type { Entry, Message } from "../api/schema";
import type { Party } from "../api/types";

export const directory = signal<Entry[]>([]);

const names = computed(() => new Map(directory.value.map((entry) => [`${entry.kind}:${entry.number}`, entry.name])));

export async function loadDirectory() {
  directory.value = await api("GET /directory");
}

export const entriesOf = (kind: string) => directory.value.filter((entry) => entry.kind === kind);

export const knownName = (kind: string, number: number) => names.value.get(`${kind}:${number}`);

const openGroup = 0xffffff;

export function groupName(ssi: number): string {
  return knownName("group", ssi) ?? (ssi === openGroup ? "Everyone" : `Group ${ssi}`);
}

export function partyName(party: Party, group = false): string {
  if (party.external) return `Telephone ${party.external}`;
  if (party.pseudo || !party.ssi) return "Unnamed radio";
  return group ? groupName(party.ssi) : (knownName("radio", party.ssi) ?? `Radio ${party.ssi}`);
}

export function statusName(value: number): string {
  return knownName("status", value) ?? (value === 0 ? "Emergency" : `Status ${value}`);
}

const contents: Record<string, string> = {
  report: "Delivery report",
  location: "Position report",
  location_request: "Position request",
  part: "Part of a long text",
};

/** What a message says, in words. */
export function messageText(message: Message): string {
  if (message.content === "status") return statusName(message.status ?? 0);
  if (message.content === "text") return message.text ?? "";
  return contents[message.content] ?? `Data, ${message.bits ?? 0} bits`;
}
