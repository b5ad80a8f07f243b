import type { MessageRecord } from "../../api/types";
import { moment } from "../../lib/format";
import { capital, label } from "../../lib/words";
import { Badge } from "../../parts/Badge";
import { DeliveryBadge } from "../../parts/DeliveryBadge";
import { Facts } from "../../parts/Facts";
import { SideTag } from "../../parts/SideTag";
import { messageText, partyName } from "../../state/directory";
import { clientName } from "../../state/talkers";

export function MessageRow({ record: message }: { record: MessageRecord }) {
  return (
    <details>
      <summary class="record">
        <time class="hint">{moment(message.time)}</time>
        <SideTag side={message.origin} />
        <span class="what">
          <strong>{message.client ? clientName(message.client.name) : partyName(message.from)}</strong> to{" "}
          {partyName(message.to, message.group)}: <bdi>{messageText(message)}</bdi>
        </span>
        <span class="row tight end">
          {message.not_forwarded ? (
            <Badge tone="warn">Not forwarded: {message.not_forwarded.text}</Badge>
          ) : (
            message.delivery && <DeliveryBadge delivery={message.delivery} />
          )}
        </span>
      </summary>
      <div class="record-detail">
        <Facts
          of={{
            Kind: `${label(message.content)} (${message.type})`,
            Priority: capital(message.priority),
            Sender: message.from.ssi,
            Addressee: message.to.ssi,
            "Status value": message.status,
            "On air": message.hex && <code>{message.hex}</code>,
          }}
        />
      </div>
    </details>
  );
}
