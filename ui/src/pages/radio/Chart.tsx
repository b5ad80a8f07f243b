import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { clock } from "../../lib/format";
import { useWidth } from "../../lib/useWidth";
import { colour, theme } from "../../state/preferences";

interface Props {
  label: string;
  /** The name of a theme colour. */
  ink: string;
  height: number;
  x: number[];
  y: (number | null)[];
  /** The x values are seconds since 1970. */
  time?: boolean;
  /** Gives the y axis for the data's least and greatest value. */
  range: (low: number, high: number) => [number, number];
}

/** The room that a chart leaves left and right of its plot, in pixels. */
export const margins = { left: 48, right: 12 };

function optionsOf({ ink, height, time, range }: Props, width: number): uPlot.Options {
  const line = { stroke: colour("line"), width: 1 };
  const axis = { stroke: colour("dim"), grid: line, ticks: { show: false }, font: `12px ${colour("font")}` };
  const minutes: uPlot.Axis = { space: 76, values: (_, ticks) => ticks.map((s) => clock(s * 1000)) };
  return {
    width,
    height,
    padding: [8, margins.right, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: Boolean(time) }, y: { range: (_, low, high) => range(low ?? 0, high ?? 0) } },
    axes: [
      { ...axis, size: 28, ...(time ? minutes : {}) },
      { ...axis, size: margins.left },
    ],
    series: [{}, { stroke: colour(ink), width: 1.5, points: { show: false } }],
  };
}

export function Chart(props: Props) {
  const { box, width } = useWidth();
  const plot = useRef<uPlot>(null);
  useEffect(() => {
    if (!box.current || width === 0) return;
    const made = new uPlot(optionsOf(props, width), [props.x, props.y], box.current);
    plot.current = made;
    return () => made.destroy();
  }, [width, theme.value]);
  useEffect(() => plot.current?.setData([props.x, props.y]), [props.x, props.y]);
  return <div ref={box} class="chart" role="img" aria-label={props.label} style={{ height: `${props.height}px` }} />;
}
