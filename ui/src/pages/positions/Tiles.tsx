import { type Place, project, tilePixels } from "./geo";

interface Props {
  /** An address with {z}, {x} and {y}. */
  source: string;
  centre: Place;
  worldPixels: number;
  width: number;
  height: number;
}

const deepestLevel = 18;

/** The owner's map, under the plot. */
export function Tiles({ source, centre, worldPixels, width, height }: Props) {
  const z = Math.max(0, Math.min(deepestLevel, Math.round(Math.log2(worldPixels / tilePixels))));
  const across = 2 ** z;
  const size = worldPixels / across;
  const [x0 = 0, y0 = 0] = project(centre).map((share) => share * across);
  const covering = (middle: number, pixels: number) => {
    const first = Math.floor(middle - pixels / 2 / size);
    return Array.from({ length: Math.floor(middle + pixels / 2 / size) - first + 1 }, (_, i) => first + i);
  };
  const address = (x: number, y: number) =>
    source
      .replace("{z}", `${z}`)
      .replace("{x}", `${((x % across) + across) % across}`)
      .replace("{y}", `${y}`);
  return (
    <g class="tiles">
      {covering(y0, height)
        .filter((y) => y >= 0 && y < across)
        .flatMap((y) =>
          covering(x0, width).map((x) => (
            <image
              key={`${z}/${x}/${y}`}
              href={address(x, y)}
              x={(x - x0) * size}
              y={(y - y0) * size}
              width={size + 0.5}
              height={size + 0.5}
            />
          )),
        )}
    </g>
  );
}
