import { useEffect, useState } from "preact/hooks";
import { ask, link, scopes } from "../../api/live";
import type { Scope, Side } from "../../api/types";
import { errorText } from "../../lib/words";
import { inView } from "../../state/visibility";

export type Burst = Scope["bursts"][number];
export type TraceLine = Scope["pdus"][number] & { id: number };

interface View {
  scope?: Scope;
  points: Scope["constellation"];
  bursts: Burst[];
  /** Latest first. Broadcasts are limited apart, so that they do not push the rest out. */
  trace: TraceLine[];
  error?: string;
}

const kept = { points: 1200, bursts: 400, pdus: 150, broadcasts: 50 };
const blank: View = { points: [], bursts: [], trace: [] };
let lastID = 0;

function extended(view: View, scope: Scope): View {
  const lines = [...scope.pdus.map((pdu) => ({ ...pdu, id: ++lastID })).reverse(), ...view.trace];
  const room = { ...kept };
  return {
    scope,
    points: [...view.points, ...scope.constellation].slice(-kept.points),
    bursts: [...view.bursts, ...scope.bursts].slice(-kept.bursts),
    trace: lines.filter((line) => room[line.broadcast ? "broadcasts" : "pdus"]-- > 0),
  };
}

/** Watches a radio. The appliance measures only while the page is in view and not paused. */
export function useScope(side: Side, paused: boolean): View {
  const [view, setView] = useState(blank);
  const watching = link.value === "up" && !paused && inView.value;

  useEffect(() => {
    if (!watching) return;
    ask({ type: "watch", sides: [side] }).catch((error) => setView({ ...blank, error: errorText(error) }));
    const stop = scopes.listen((scope) => scope.side === side && setView((last) => extended(last, scope)));
    return () => {
      stop();
      ask({ type: "watch", sides: [] }).catch(() => undefined); // a lost connection ends the watch too
    };
  }, [side, watching]);

  return view;
}
