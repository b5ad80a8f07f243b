import { useEffect, useState } from "preact/hooks";
import { events, link } from "../api/live";
import type { Event } from "../api/schema";
import { errorText } from "./words";

export interface Load<T> {
  data?: T;
  error?: string;
  reload: () => void;
}

interface Refresh {
  /** Loads anew when this changes. */
  key?: string;
  on?: Event["kind"][];
  everyMs?: number;
}

/** The pause between loads, so that a burst of events causes few. */
const restMs = 250;

/** Loads data and keeps it fresh, also after a lost connection. One request runs at a time. */
export function useLoad<T>(load: () => Promise<T>, { key, on = [], everyMs }: Refresh = {}): Load<T> {
  const [result, setResult] = useState<Omit<Load<T>, "reload">>({});
  const [reloads, setReloads] = useState(0);
  const up = link.value === "up";

  useEffect(() => {
    let current = true;
    let busy = false;
    let stale = false;
    async function refresh() {
      stale = true;
      if (busy) return;
      for (busy = true; stale && current; await new Promise((wake) => setTimeout(wake, restMs))) {
        stale = false;
        await load().then(
          (data) => current && setResult({ data }),
          (error) => current && setResult((last) => ({ data: last.data, error: errorText(error) })),
        );
      }
      busy = false;
    }
    refresh();
    const stop = events.listen(({ kind }) => (on.includes(kind) || kind === "missed") && refresh());
    const timer = everyMs ? setInterval(() => up && !document.hidden && refresh(), everyMs) : undefined;
    return () => {
      current = false;
      stop();
      clearInterval(timer);
    };
  }, [key, reloads, up]);

  return { ...result, reload: () => setReloads((n) => n + 1) };
}
