import { api } from "../../api/http";
import { command } from "../../api/live";
import type { Status } from "../../api/schema";
import { span } from "../../lib/format";
import { useLoad } from "../../lib/useLoad";
import { sideName } from "../../lib/words";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { DeliveryBadge } from "../../parts/DeliveryBadge";
import { knownName, messageText, partyName } from "../../state/directory";
import { mayOperate } from "../../state/session";

const shown = 50;

export function HeldQueue({ status: { held } }: { status: Status }) {
  const contents = useLoad(() => api("GET /held"), { key: held.map(({ message }) => message).join() });
  return (
    <Card
      title="Held messages"
      hint={held.length ? "They go out by themselves as soon as they can." : "Nothing is waiting to be sent."}
    >
      <ul class="list">
        {held.slice(0, shown).map((waiting) => {
          const record = contents.data?.find(({ message }) => message === waiting.message)?.record;
          const group = record?.group ?? knownName("group", waiting.to.ssi) !== undefined;
          return (
            <li key={waiting.message}>
              <div class="grow">
                <strong class="clip">{record ? messageText(record) : "Message"}</strong>
                <p class="hint">
                  To {partyName(waiting.to, group)} · {sideName(waiting.side)} · expires in {span(waiting.expires_in_s)}
                </p>
                <DeliveryBadge delivery={waiting} />
              </div>
              {mayOperate.value && (
                <Button
                  kind="quiet"
                  icon="trash"
                  label="Cancel this message"
                  onClick={() => command("cancel_message", { message: waiting.message })}
                />
              )}
            </li>
          );
        })}
      </ul>
      {held.length > shown && <p class="hint">And {held.length - shown} more.</p>}
    </Card>
  );
}
