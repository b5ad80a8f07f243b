import { computed, signal } from "@preact/signals";
import { events } from "../../api/live";
import { chime } from "../../audio/speaker";
import { conversationOf, isOurs } from "./conversations";

/** By conversation, how many messages have come since this page was opened and not been looked at. */
export const unread = signal<Record<string, number>>({});

export const unreadCount = computed(() => Object.values(unread.value).reduce((sum, n) => sum + n, 0));

export function markRead(key: string) {
  if (unread.value[key]) unread.value = { ...unread.value, [key]: 0 };
}

events.listen((event) => {
  const key = event.kind === "message" && !isOurs(event.data) && conversationOf(event.data);
  if (!key) return;
  unread.value = { ...unread.value, [key]: (unread.value[key] ?? 0) + 1 };
  chime(880);
});
