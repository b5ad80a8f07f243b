import { signal } from "@preact/signals";
import { errorText } from "../lib/words";

interface Toast {
  tone: "ok" | "bad";
  text: string;
}

const maxToasts = 3;

export const toasts = signal<Toast[]>([]);

export function dismiss(toast: Toast) {
  toasts.value = toasts.value.filter((other) => other !== toast);
}

export function tell(text: string, tone: Toast["tone"] = "ok") {
  const toast = { tone, text };
  toasts.value = [...toasts.value.filter((other) => other.text !== text), toast].slice(-maxToasts);
  setTimeout(() => dismiss(toast), tone === "ok" ? 4000 : 10_000);
}

/** Waits for some work, and tells the user if it fails. */
export async function attempt(work: Promise<unknown>): Promise<boolean> {
  try {
    await work;
    return true;
  } catch (error) {
    tell(errorText(error), "bad");
    return false;
  }
}
