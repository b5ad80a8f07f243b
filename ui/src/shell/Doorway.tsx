import type { ComponentChildren } from "preact";

/** The frame of the pages that come before the console. */
export function Doorway({ wide, children }: { wide?: boolean; children: ComponentChildren }) {
  return (
    <main class={wide ? "doorway wide" : "doorway"}>
      <h1 class="brand">
        <img src="/icon.svg" alt="" />
        tetragate
      </h1>
      {children}
    </main>
  );
}
