import { useState } from "preact/hooks";
import { api } from "../../api/http";
import type { Status } from "../../api/schema";
import { useLoad } from "../../lib/useLoad";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { Loaded } from "../../parts/Loaded";
import { route } from "../../state/route";
import { mayOperate } from "../../state/session";
import { ConversationList } from "./ConversationList";
import { conversationsOf, parseKey } from "./conversations";
import { HeldQueue } from "./HeldQueue";
import { NewConversation } from "./NewConversation";
import { Thread } from "./Thread";

/** Older messages are in the History. */
const recent = 300;

export function Messages({ status }: { status: Status }) {
  const [starting, setStarting] = useState(false);
  const page = useLoad(() => api("GET /messages", { content: "text,status", limit: recent }), {
    on: ["message", "delivery", "not_forwarded"],
  });
  const key = route.value[1] ?? "";
  const open = parseKey(key);
  return (
    <Loaded from={page}>
      {({ items }) => {
        const conversations = conversationsOf(items, status);
        return (
          <div class={open ? "messages open" : "messages"}>
            <div class="stack">
              <Card
                title="Conversations"
                actions={
                  mayOperate.value && (
                    <Button icon="plus" onClick={() => setStarting(true)}>
                      New
                    </Button>
                  )
                }
              >
                <ConversationList conversations={conversations} open={key} />
              </Card>
              <HeldQueue status={status} />
            </div>
            {open ? (
              <Thread key={key} other={open} messages={conversations.get(key) ?? []} status={status} />
            ) : (
              <div class="card thread">
                <Empty icon="message" title="Choose a conversation">
                  Texts and statuses show here, with how far each one came.
                </Empty>
              </div>
            )}
            {starting && <NewConversation onClose={() => setStarting(false)} />}
          </div>
        );
      }}
    </Loaded>
  );
}
