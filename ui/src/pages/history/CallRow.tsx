import { useState } from "preact/hooks";
import { urlOf } from "../../api/http";
import type { CallRecord } from "../../api/types";
import { moment, stopwatch } from "../../lib/format";
import { capital, count, label } from "../../lib/words";
import { Badge } from "../../parts/Badge";
import { Facts } from "../../parts/Facts";
import { SideTag } from "../../parts/SideTag";
import { calledName, callerName } from "../../state/talkers";

export function CallRow({ record: call }: { record: CallRecord }) {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary class="record">
        <time class="hint">{moment(call.started)}</time>
        <SideTag side={call.origin} />
        <span class="what">
          <strong>{callerName(call)}</strong> to {calledName(call)}{" "}
          {call.state === "ended" && <span class="hint">· {stopwatch(call.seconds)}</span>}
        </span>
        <span class="row tight end">
          {call.priority === "emergency" && (
            <Badge tone="bad" icon="warn">
              Emergency
            </Badge>
          )}
          {call.state !== "ended" && (
            <Badge tone="ok" icon="microphone">
              In progress
            </Badge>
          )}
          {call.recorded && (
            <Badge tone="idle" icon="play">
              Recorded
            </Badge>
          )}
          {call.not_forwarded ? (
            <Badge tone="warn">Not forwarded: {call.not_forwarded.text}</Badge>
          ) : (
            Boolean(call.dmo && call.tmo) && (
              <Badge tone="ok" icon="bridge">
                Bridged
              </Badge>
            )
          )}
        </span>
      </summary>
      {open && (
        <div class="record-detail">
          {call.recorded && (
            // biome-ignore lint/a11y/useMediaCaption: a radio call has no transcript
            <audio controls aria-label="Recording" src={urlOf("GET /calls/{id}/recording.wav", { id: call.id })} />
          )}
          <Facts
            of={{
              Kind: `${label(call.kind)} call${call.end_to_end ? ", encrypted" : ""}`,
              Priority: capital(call.priority),
              Route: call.route,
              Caller: call.from.ssi || undefined,
              "DMO address": call.dmo,
              "TMO address": call.tmo,
              Speech: `${count(call.overs, "over")}, ${count(call.frames, "frame")}, ${call.bad_frames} bad`,
              End: call.reason && capital(call.reason.text),
            }}
          />
        </div>
      )}
    </details>
  );
}
