import { useState } from "preact/hooks";
import type { PositionRecord, Status } from "../../api/schema";
import { ageSeconds, distance } from "../../lib/format";
import { useWidth } from "../../lib/useWidth";
import { Button } from "../../parts/Button";
import { partyName } from "../../state/directory";
import { course, type Place, project, roundUp, worldMetres } from "./geo";
import { Tiles } from "./Tiles";

interface Props {
  centre: Place;
  radios: PositionRecord[];
  chosen?: PositionRecord;
  track: Place[];
  status: Status;
}

const oldAfterS = 600;
const lineHeight = 16;

/** Moves labels down until none covers another. */
function spread<T extends { x: number; y: number }>(marks: T[]): (T & { labelY: number })[] {
  const placed: (T & { labelY: number })[] = [];
  for (const mark of marks.toSorted((a, b) => a.y - b.y)) {
    const near = placed.filter((other) => Math.abs(other.x - mark.x) < 80);
    placed.push({ ...mark, labelY: Math.max(mark.y, ...near.map((other) => other.labelY + lineHeight)) });
  }
  return placed;
}

export function Plot({ centre, radios, chosen, track, status }: Props) {
  const { box, width } = useWidth();
  const [zoom, setZoom] = useState(0);
  const height = Math.min(width, 560);
  const radius = Math.max(height / 2 - 22, 1);
  const framed = chosen && chosen !== centre ? [chosen] : radios;
  const reachM = Math.max(100, ...framed.map((radio) => course(centre, radio).rangeM * 1.1)) / 2 ** zoom;
  const stepM = roundUp(reachM / 5);
  const rings = Array.from({ length: Math.ceil(reachM / stepM) }, (_, i) => (i + 1) * stepM);
  const pixelsPerM = radius / (rings.length * stepM);
  const worldPixels = worldMetres(centre) * pixelsPerM;
  const [centreX, centreY] = project(centre);

  function locate(place: Place) {
    const [x, y] = project(place);
    return { x: (x - centreX - Math.round(x - centreX)) * worldPixels, y: (y - centreY) * worldPixels };
  }

  const marks = radios
    .map((radio) => ({ radio, ...locate(radio) }))
    .filter(({ x, y }) => Math.abs(x) < width / 2 && Math.abs(y) < height / 2);

  return (
    <div ref={box} class="plot">
      <svg
        width={width}
        height={height}
        viewBox={`${-width / 2} ${-height / 2} ${width} ${height}`}
        role="img"
        aria-label="Plot of the radios in the list"
      >
        {status.map_tiles && width > 0 && (
          <Tiles source={status.map_tiles} centre={centre} worldPixels={worldPixels} width={width} height={height} />
        )}
        <path class="ring" d={`M${-radius} 0H${radius}M0 ${-radius}V${radius}`} />
        {rings.map((rangeM) => (
          <g key={rangeM}>
            <circle class="ring" r={rangeM * pixelsPerM} />
            <text class="scale" x={-5} y={rangeM * pixelsPerM - 5} text-anchor="end">
              {distance(rangeM)}
            </text>
          </g>
        ))}
        <text y={-radius - 6} text-anchor="middle">
          N
        </text>
        <polyline
          class={`track ${chosen?.side}`}
          points={track
            .map(locate)
            .map(({ x, y }) => `${x},${y}`)
            .join(" ")}
        />
        {status.position && <path class="own" d="M0-9 9 0 0 9-9 0z" />}
        {spread(marks).map(({ radio, x, y, labelY }) => {
          const urgent = status.emergencies.some(({ party }) => party.ssi === radio.party.ssi);
          const old = ageSeconds(radio.time) > oldAfterS;
          const leftward = x > width / 2 - 110 || (x < 0 && x > 110 - width / 2);
          return (
            <g key={radio.id} class={`mark ${urgent ? "bad" : radio.side} ${old ? "old" : ""}`}>
              {(radio === chosen || urgent) && <circle class="halo" cx={x} cy={y} r={13} />}
              <rect x={x - 6} y={y - 6} width={12} height={12} rx={radio.side === "dmo" ? 6 : 1} />
              <text x={x + (leftward ? -16 : 16)} y={labelY + 5} text-anchor={leftward ? "end" : "start"}>
                {partyName(radio.party)}
                {urgent ? " (emergency)" : old ? " (old)" : ""}
              </text>
            </g>
          );
        })}
      </svg>
      <div class="zoom">
        <Button icon="plus" label="Zoom in" disabled={reachM < 50} onClick={() => setZoom(zoom + 1)} />
        <Button icon="minus" label="Zoom out" disabled={reachM > 1e6} onClick={() => setZoom(zoom - 1)} />
      </div>
    </div>
  );
}
