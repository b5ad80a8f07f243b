import { useState } from "preact/hooks";
import { command } from "../../api/live";
import type { Status } from "../../api/schema";
import { bridges, modeName } from "../../lib/words";
import { Badge } from "../../parts/Badge";
import { Button } from "../../parts/Button";
import { Facts } from "../../parts/Facts";
import { FormDialog } from "../../parts/FormDialog";
import { Icon } from "../../parts/Icon";
import { ModeChoice } from "../../parts/ModeChoice";
import { mayOperate } from "../../state/session";

export function BridgeNode({ status }: { status: Status }) {
  const [choice, setChoice] = useState<string>();
  const { counters, held, mode } = status;
  const tone = !bridges(mode) ? "idle" : status.bridge ? "warn" : "ok";
  return (
    <section class="node" aria-label="Bridge">
      <header>
        <span class="avatar">
          <Icon name="bridge" />
        </span>
        <div>
          <h3>{modeName(mode)} mode</h3>
          <Badge tone={tone}>{tone === "ok" ? "Bridging" : "Not bridging"}</Badge>
        </div>
      </header>
      <Facts
        of={{
          "Calls bridged": counters.calls_bridged,
          "Messages forwarded": counters.messages_forwarded,
          "Messages held": held.length > 0 && <a href="#/messages">{held.length}</a>,
          "Not forwarded": counters.not_forwarded > 0 && (
            <a href="#/history/calls/not-forwarded">{counters.not_forwarded}</a>
          ),
        }}
      />
      {mayOperate.value && <Button onClick={() => setChoice(mode)}>Change mode</Button>}
      {choice && (
        <FormDialog
          title="Change mode"
          action="Switch"
          onSubmit={() => command("set_mode", { mode: choice })}
          onClose={() => setChoice(undefined)}
        >
          {() => (
            <>
              <ModeChoice value={choice} onChange={setChoice} />
              <p class="hint">Switching may end the calls in progress.</p>
            </>
          )}
        </FormDialog>
      )}
    </section>
  );
}
