import type { ComponentChildren } from "preact";
import type { Tone } from "../lib/words";
import { Icon } from "./Icon";

/** A remark set off from the page. It is nothing without children. */
export function Note({ tone, children }: { tone: Tone; children: ComponentChildren }) {
  if (!children) return null;
  return (
    <div class={`note ${tone}`} role={tone === "bad" ? "alert" : undefined}>
      <Icon name={tone} />
      <div>{children}</div>
    </div>
  );
}
