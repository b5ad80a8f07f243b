import type { MessageRecord } from "../../api/types";
import { ago } from "../../lib/format";
import { sideName } from "../../lib/words";
import { Empty } from "../../parts/Empty";
import { Icon } from "../../parts/Icon";
import { messageText } from "../../state/directory";
import { nameOf, parseKey } from "./conversations";
import { unread } from "./unread";

export function ConversationList({
  conversations,
  open,
}: {
  conversations: Map<string, MessageRecord[]>;
  open: string;
}) {
  if (conversations.size === 0) return <Empty icon="message" title="No messages yet" />;
  return (
    <ul class="picks">
      {[...conversations].map(([key, [latest]]) => {
        const other = parseKey(key);
        return (
          other && (
            <li key={key}>
              <a href={`#/messages/${key}`} class={other.side} aria-current={key === open}>
                <span class="avatar">
                  <Icon name={other.side} />
                </span>
                <span class="grow">
                  <span class="row spread unbroken">
                    <strong class="clip">{nameOf(other)}</strong>
                    {latest && <span class="hint age">{ago(latest.time)}</span>}
                  </span>
                  <span class="hint clip">
                    {sideName(other.side)} · {latest ? messageText(latest) : "no messages yet"}
                  </span>
                </span>
                {Boolean(unread.value[key]) && (
                  <span class="count">
                    {unread.value[key]}
                    <span class="unseen"> unread</span>
                  </span>
                )}
              </a>
            </li>
          )
        );
      })}
    </ul>
  );
}
