import { useEffect } from "preact/hooks";
import type { Status } from "../../api/schema";
import type { MessageRecord } from "../../api/types";
import { moment } from "../../lib/format";
import { Badge } from "../../parts/Badge";
import { DeliveryBadge } from "../../parts/DeliveryBadge";
import { Empty } from "../../parts/Empty";
import { Icon } from "../../parts/Icon";
import { Note } from "../../parts/Note";
import { Scroller } from "../../parts/Scroller";
import { SideTag } from "../../parts/SideTag";
import { messageText, partyName } from "../../state/directory";
import { mayOperate } from "../../state/session";
import { clientName } from "../../state/talkers";
import { Composer } from "./Composer";
import { type Correspondent, isOurs, keyOf, nameOf } from "./conversations";
import { markRead, unread } from "./unread";

export function Thread({
  other,
  messages,
  status,
}: {
  other: Correspondent;
  messages: MessageRecord[];
  status: Status;
}) {
  const key = keyOf(other);
  useEffect(() => markRead(key), [key, unread.value]);
  return (
    <section class="card thread" aria-label={nameOf(other)}>
      <header>
        <a class="button quiet square back" href="#/messages" aria-label="All conversations">
          <Icon name="back" />
        </a>
        <div class="grow">
          <h2>{nameOf(other)}</h2>
          <p class="hint">
            {other.group ? "Group" : "Radio"} {other.ssi}
          </p>
        </div>
        <SideTag side={other.side} />
      </header>
      <Scroller label="Messages">
        {messages.length === 0 && <Empty icon="message" title="No messages yet" />}
        <ol class="bubbles">
          {messages.toReversed().map((message) => (
            <li key={message.id} class={isOurs(message) ? "ours" : ""}>
              <span class="hint">
                {message.client ? clientName(message.client.name) : partyName(message.from)} · {moment(message.time)}
                {message.content === "status" && " · status"}
              </span>
              <p class={`bubble ${message.content}`} dir="auto">
                {messageText(message)}
              </p>
              {message.delivery && (isOurs(message) || message.delivery.state !== "sent") && (
                <DeliveryBadge delivery={message.delivery} />
              )}
              {message.not_forwarded && <Badge tone="warn">Not forwarded: {message.not_forwarded.text}</Badge>}
            </li>
          ))}
        </ol>
      </Scroller>
      {mayOperate.value ? (
        <Composer other={other} routed={other.group && status[other.side].routed.includes(other.ssi)} />
      ) : (
        <Note tone="idle">You are a viewer: you can read, but not send.</Note>
      )}
    </section>
  );
}
