import { useState } from "preact/hooks";
import { download } from "../../api/http";
import type { Side } from "../../api/types";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { Scroller } from "../../parts/Scroller";
import { Switch } from "../../parts/Switch";
import type { TraceLine } from "./useScope";

/** The fields above the MAC and LLC, if there are any. */
function gist({ detail = "" }: TraceLine): string {
  return (
    detail
      .split(", ")
      .filter((field) => !/^(mac|llc)\./.test(field))
      .join(", ") || detail
  );
}

export function Trace({ lines, side }: { lines: TraceLine[]; side: Side }) {
  const [broadcasts, setBroadcasts] = useState(false);
  const [filter, setFilter] = useState("");
  const matches = (line: TraceLine) =>
    `${line.channel} ${line.message} ${line.detail ?? ""}`.toLowerCase().includes(filter.toLowerCase());
  const shown = lines.filter((line) => (broadcasts || !line.broadcast) && matches(line));
  return (
    <Card
      title="PDU trace"
      hint="Signalling since you opened this page, latest first."
      actions={
        side === "tmo" && (
          <Button icon="download" onClick={() => download("GET /radios/{side}/trace.pcap", { side })}>
            pcap
          </Button>
        )
      }
    >
      <div class="row spread">
        <input
          type="search"
          class="short"
          aria-label="Filter the trace"
          placeholder="Filter"
          value={filter}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
        <Switch label="Show broadcasts" on={broadcasts} onChange={setBroadcasts} />
      </div>
      {shown.length === 0 ? (
        <Empty icon="search" title={filter ? "Nothing matches" : "No signalling yet"}>
          It shows when a call or a message starts.
        </Empty>
      ) : (
        <Scroller label="Trace">
          {shown.map((line) => (
            <details key={line.id} class="pdu">
              <summary>
                <span class="hint">{line.time_s.toFixed(3)}</span>
                <span>{line.sent ? "↑ TX" : "↓ RX"}</span>
                <span class="hint">{line.channel}</span>
                <strong>{line.message}</strong>
                <span class="hint clip">{gist(line)}</span>
              </summary>
              <p>{line.detail}</p>
              <p class="hint">{line.hex}</p>
            </details>
          ))}
        </Scroller>
      )}
    </Card>
  );
}
