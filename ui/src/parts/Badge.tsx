import type { ComponentChildren } from "preact";
import type { Tone } from "../lib/words";
import { Icon, type IconName } from "./Icon";

/** A state in words, with a shape as well as a colour. */
export function Badge({ tone, icon, children }: { tone: Tone; icon?: IconName; children: ComponentChildren }) {
  return (
    <span class={`badge ${tone}`}>
      <Icon name={icon ?? tone} />
      <span>{children}</span>
    </span>
  );
}
