import type { Status } from "../../api/schema";
import type { Side } from "../../api/types";
import { Icon } from "../../parts/Icon";

/** The line between a side and the bridge: whole or broken, and which way speech flows. */
export function Span({ status, side }: { status: Status; side: Side }) {
  const { enabled, unavailable } = status[side];
  if (!enabled || unavailable) {
    return (
      <div class="span broken">
        <Icon name="close" />
      </div>
    );
  }
  const talker = status.calls.find((call) => call.talker?.talking && call[side])?.talker;
  const towardsNetwork = (talker?.side === side) === (side === "dmo");
  const flow = talker ? `flowing ${towardsNetwork ? "onward" : "backward"}` : "";
  return <div class={`span ${side} ${flow}`}>{talker && <Icon name="back" />}</div>;
}
