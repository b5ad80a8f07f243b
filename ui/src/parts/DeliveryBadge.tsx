import type { Delivery } from "../api/schema";
import { label } from "../lib/words";
import { Badge } from "./Badge";

export function DeliveryBadge({ delivery }: { delivery: Pick<Delivery, "state" | "reason"> & { final?: boolean } }) {
  const { state, reason, final } = delivery;
  const why = reason ? `: ${reason.text}` : "";
  switch (state) {
    case "delivered":
      return (
        <Badge tone="ok" icon="delivered">
          Delivered
        </Badge>
      );
    case "sent":
      return (
        <Badge tone="idle" icon="check">
          {final ? "Sent" : "Sent, no receipt yet"}
        </Badge>
      );
    case "held":
      return (
        <Badge tone="warn" icon="clock">
          Held{why}
        </Badge>
      );
    default:
      return <Badge tone="bad">{label(state) + why}</Badge>;
  }
}
