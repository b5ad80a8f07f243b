import { sideName } from "../lib/words";
import { Icon } from "./Icon";

export function SideTag({ side }: { side: string }) {
  return (
    <span class={`side-tag ${side}`}>
      <Icon name={side === "dmo" || side === "tmo" ? side : "user"} />
      {sideName(side)}
    </span>
  );
}
