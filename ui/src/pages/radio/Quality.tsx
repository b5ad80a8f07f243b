import { useMemo } from "preact/hooks";
import { api } from "../../api/http";
import type { QualitySample } from "../../api/schema";
import type { Side } from "../../api/types";
import { useLoad } from "../../lib/useLoad";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { Loaded } from "../../parts/Loaded";
import { Chart } from "./Chart";

interface Measure {
  title: string;
  of: (sample: QualitySample) => number;
  range: (low: number, high: number) => [number, number];
}

const measures: Measure[] = [
  { title: "Level, dBm", of: (s) => s.level_dbm, range: (low, high) => [low - 10, high + 10] },
  {
    title: "Bad blocks, %",
    of: (s) => (100 * s.bad_blocks) / (s.good_blocks + s.bad_blocks || 1),
    range: (_, high) => [0, Math.max(10, high)],
  },
  { title: "Frequency error, Hz", of: (s) => s.offset_hz, range: (low, high) => [low - 50, high + 50] },
];

/** Samples further apart than this have silence between them, and no line. */
const gapS = 3;

function seriesOf(samples: QualitySample[]) {
  const points = samples.flatMap((sample, i): [number, QualitySample | null][] => {
    const time = Date.parse(sample.time) / 1000;
    const next = Date.parse(samples[i + 1]?.time ?? sample.time) / 1000;
    return next - time > gapS
      ? [
          [time, sample],
          [time + 1, sample],
          [time + 2, null],
        ]
      : [[time, sample]];
  });
  const x = points.map(([time]) => time);
  return measures.map((measure) => ({ ...measure, x, y: points.map(([, sample]) => sample && measure.of(sample)) }));
}

export function Quality({ side }: { side: Side }) {
  const samples = useLoad(() => api("GET /radios/{side}/quality", { side }), { everyMs: 2000 });
  const series = useMemo(() => seriesOf(samples.data ?? []), [samples.data]);
  return (
    <Card title="Reception over the last ten minutes">
      <Loaded from={samples}>
        {({ length }) =>
          length < 2 ? (
            <Empty icon="overview" title="Nothing received lately" />
          ) : (
            <div class="columns">
              {series.map(({ title, x, y, range }) => (
                <div key={title}>
                  <h3 class="hint">{title}</h3>
                  <Chart label={title} ink={side} height={140} x={x} y={y} range={range} time />
                </div>
              ))}
            </div>
          )
        }
      </Loaded>
    </Card>
  );
}
