import type { Side, SideState } from "../../api/types";
import { figure, megahertz } from "../../lib/format";
import { label } from "../../lib/words";
import { Card } from "../../parts/Card";
import { Facts } from "../../parts/Facts";
import { Loading } from "../../parts/Loading";
import { Note } from "../../parts/Note";
import { Constellation } from "./Constellation";
import { Quality } from "./Quality";
import { SlotGrid } from "./SlotGrid";
import { Spectrum } from "./Spectrum";
import { Trace } from "./Trace";
import { useScope } from "./useScope";

interface Props {
  side: Side;
  state: SideState;
  counters: Record<string, unknown>;
  paused: boolean;
}

export function Instruments({ side, state: { signal }, counters, paused }: Props) {
  const { scope, points, bursts, trace, error } = useScope(side, paused);
  const blocks = signal ? signal.good_blocks + signal.bad_blocks : 0;
  const none = "–";
  return (
    <>
      <Note tone="bad">{error}</Note>
      <div class="readings">
        <Facts
          of={{
            Level: signal ? figure(signal.level_dbm, "dBm") : none,
            "Signal to noise": signal ? figure(signal.snr_db, "dB") : none,
            "Frequency error": signal ? figure(signal.offset_hz, "Hz") : none,
            "Bad blocks": signal && blocks ? figure((100 * signal.bad_blocks) / blocks, "%", 1) : none,
          }}
        />
      </div>
      <div class="instruments">
        <Card title="Spectrum and waterfall" hint={scope && `In dBm, by kHz from ${megahertz(scope.carrier_hz)}`}>
          {scope ? <Spectrum scope={scope} side={side} /> : <Loading text="Waiting for the radio…" />}
        </Card>
        <Card
          title="Constellation"
          hint={points.length ? "Four tight spots are a clean signal." : "Nothing received yet."}
        >
          <Constellation points={points} side={side} />
        </Card>
      </div>
      <Quality side={side} />
      <SlotGrid bursts={bursts} side={side} />
      <Trace lines={trace} side={side} />
      <details class="card">
        <summary>The radio's counters</summary>
        <Facts of={Object.fromEntries(Object.entries(counters).map(([name, value]) => [label(name), String(value)]))} />
      </details>
    </>
  );
}
