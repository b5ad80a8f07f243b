import type { Side } from "../../api/types";
import { useWidth } from "../../lib/useWidth";
import { Card } from "../../parts/Card";
import type { Burst } from "./useScope";

const cellPixels = 26;
const slotsPerFrame = 4;

const kinds = {
  control: { mark: "c", name: "Signalling" },
  traffic: { mark: "T", name: "Traffic" },
  sent: { mark: "↑", name: "Sent by us" },
  damaged: { mark: "×", name: "Damaged" },
};

function kindOf(burst: Burst): keyof typeof kinds {
  if (burst.sent) return "sent";
  if (burst.bad) return "damaged";
  return burst.channels.some((channel) => channel.startsWith("TCH")) ? "traffic" : "control";
}

export function SlotGrid({ bursts, side }: { bursts: Burst[]; side: Side }) {
  const { box, width } = useWidth();
  const frames = Math.floor(width / cellPixels);
  // Where we send and receive in one slot, ours shows.
  const bySlot = new Map(
    bursts.toSorted((a, b) => Number(a.sent) - Number(b.sent)).map((burst) => [burst.slot, burst]),
  );
  const first = (Math.floor((bursts.at(-1)?.slot ?? 0) / slotsPerFrame) + 1 - frames) * slotsPerFrame;
  const cells = Array.from({ length: frames * slotsPerFrame }, (_, i) => ({ i, burst: bySlot.get(first + i) }));
  return (
    <Card title="Slots" hint="Each column is a frame of four slots; the latest is on the right.">
      <div ref={box} class={`slots ${side}`} role="img" aria-label="Use of the latest slots">
        {cells.map(({ i, burst }) => (
          <span
            key={i}
            class={`slot ${burst ? kindOf(burst) : ""}`}
            title={burst && `${burst.burst}: ${burst.channels.join(", ")}`}
          >
            {burst && kinds[kindOf(burst)].mark}
          </span>
        ))}
      </div>
      <div class={`row legend ${side}`}>
        {Object.entries(kinds).map(([kind, { mark, name }]) => (
          <span key={kind} class="row tight hint">
            <span class={`slot ${kind}`}>{mark}</span>
            {name}
          </span>
        ))}
      </div>
    </Card>
  );
}
