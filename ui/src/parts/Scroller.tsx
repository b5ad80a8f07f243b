import type { ComponentChildren } from "preact";

/** A region that scrolls, by keyboard too. */
export function Scroller({ label, children }: { label: string; children: ComponentChildren }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard cannot scroll it otherwise
    <section class="scroller" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}
