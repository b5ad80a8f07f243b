import { command } from "../api/live";
import type { Call, Status } from "../api/schema";
import { stopwatch } from "../lib/format";
import { mayOperate } from "../state/session";
import { calledName, callerName, isGroupCall, talkerName } from "../state/talkers";
import { Badge } from "./Badge";
import { Button } from "./Button";
import { Card } from "./Card";
import { Empty } from "./Empty";
import { Icon } from "./Icon";
import { SideTag } from "./SideTag";

const states: Record<string, string> = {
  setting_up: "Connecting",
  alerting: "Ringing",
  ringing: "Calling you",
  suspended: "On hold",
};

const isOurs = (call: Call) => call.origin === "operator" || (!isGroupCall(call) && !(call.dmo && call.tmo));

/** The calls in progress. */
export function CallList({ status }: { status: Status }) {
  return (
    <Card title="On air now">
      {status.calls.length === 0 && (
        <Empty icon="speaker" title="Nobody is talking">
          Calls appear here as they start.
        </Empty>
      )}
      <ul class="list">
        {status.calls.map((call) => {
          const talker = talkerName(call, status);
          const side = call.talker?.side ?? call.origin;
          return (
            <li key={call.id} class={`call ${side}`}>
              <span class={talker ? "avatar talking" : "avatar"}>
                <Icon name={talker ? "microphone" : "clock"} />
              </span>
              <div class="grow">
                <strong class="talker">
                  {talker ? `${talker} is talking` : (states[call.state] ?? "Call is open")}
                </strong>
                <p class="hint">
                  {talker ? "To" : `${callerName(call)} to`} {calledName(call)} · {stopwatch(call.seconds)}
                </p>
                <div class="row tight">
                  <SideTag side={side} />
                  {call.priority === "emergency" && (
                    <Badge tone="bad" icon="warn">
                      Emergency
                    </Badge>
                  )}
                  {Boolean(call.dmo && call.tmo) && !call.not_forwarded && (
                    <Badge tone="ok" icon="bridge">
                      Bridged
                    </Badge>
                  )}
                  {call.not_forwarded && <Badge tone="warn">Not forwarded: {call.not_forwarded.text}</Badge>}
                  {call.end_to_end && (
                    <Badge tone="idle" icon="muted">
                      Encrypted
                    </Badge>
                  )}
                </div>
              </div>
              {mayOperate.value && isOurs(call) && (
                <Button onClick={() => command("hang_up", { call: call.id })}>End call</Button>
              )}
            </li>
          );
        })}
      </ul>
    </Card>
  );
}
