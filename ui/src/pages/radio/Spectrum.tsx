import { useEffect, useMemo, useRef } from "preact/hooks";
import type { Scope, Side } from "../../api/types";
import { Chart, margins } from "./Chart";

const waterfallRows = 100;
/** The waterfall runs from the noise floor to this far above it. */
const depthDB = 55;

/** Dark to bright, so that it reads without colour. */
const shade = (share: number) => `hsl(${250 - 200 * share} 65% ${7 + 48 * share}%)`;

function addRow(canvas: HTMLCanvasElement, spectrum: number[]) {
  const pen = canvas.getContext("2d");
  if (!pen || spectrum.length === 0) return;
  if (canvas.width !== spectrum.length) canvas.width = spectrum.length;
  const floor = spectrum.toSorted((a, b) => a - b)[spectrum.length >> 2] ?? 0;
  pen.drawImage(canvas, 0, 1);
  spectrum.forEach((level, bin) => {
    pen.fillStyle = shade(Math.max(0, Math.min(1, (level - floor + 5) / depthDB)));
    pen.fillRect(bin, 0, 1, 1);
  });
}

const range = (low: number, high: number): [number, number] => [
  Math.max(-170, Math.min(-140, Math.floor(low / 20) * 20)),
  Math.max(-80, Math.ceil(high / 20) * 20),
];

export function Spectrum({ scope, side }: { scope: Scope; side: Side }) {
  const waterfall = useRef<HTMLCanvasElement>(null);
  const { spectrum_dbm: levels, span_hz: spanHz } = scope;
  const kilohertz = useMemo(
    () => levels.map((_, bin) => (bin / levels.length - 0.5) * (spanHz / 1000)),
    [levels.length, spanHz],
  );
  useEffect(() => {
    if (waterfall.current) addRow(waterfall.current, levels);
  }, [levels]);
  return (
    <div>
      <Chart label="Spectrum" ink={side} height={170} x={kilohertz} y={levels} range={range} />
      <div style={{ padding: `0 ${margins.right}px 0 ${margins.left}px` }}>
        <canvas
          ref={waterfall}
          class="waterfall"
          height={waterfallRows}
          role="img"
          aria-label="Waterfall of the last 20 seconds"
        />
      </div>
    </div>
  );
}
