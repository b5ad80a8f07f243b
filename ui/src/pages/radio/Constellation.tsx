import type { Scope, Side } from "../../api/types";

export function Constellation({ points, side }: { points: Scope["constellation"]; side: Side }) {
  const dots = points.map(([i = 0, q = 0]) => `M${(i * 100).toFixed(1)} ${(-q * 100).toFixed(1)}h0`).join("");
  return (
    <svg
      class={`constellation ${side}`}
      viewBox="-140 -140 280 280"
      role="img"
      aria-label="Phase steps of the latest symbols"
    >
      <circle class="ring" r="100" />
      <path class="ring" d="M-140 0H140M0-140V140" />
      <path class="dots" d={dots} />
    </svg>
  );
}
