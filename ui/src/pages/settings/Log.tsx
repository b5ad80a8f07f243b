import { useRef, useState } from "preact/hooks";
import { api } from "../../api/http";
import { link } from "../../api/live";
import type { LogLine } from "../../api/schema";
import { moment } from "../../lib/format";
import { useLoad } from "../../lib/useLoad";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { Loaded } from "../../parts/Loaded";
import { Scroller } from "../../parts/Scroller";
import { Switch } from "../../parts/Switch";

const kept = 1000;
const tones: Record<string, string> = { warn: "warn", error: "bad" };
const toneOf = (line: LogLine) => tones[line.level.toLowerCase()];

export function Log() {
  const [search, setSearch] = useState("");
  const [faultsOnly, setFaultsOnly] = useState(false);
  const known = useRef<LogLine[]>([]);
  if (link.value !== "up") known.current = []; // a restarted appliance counts anew
  const log = useLoad(
    async () => {
      const before = known.current;
      const fresh = await api("GET /log", { after: before[0]?.sequence });
      known.current = [...fresh.reverse(), ...before].slice(0, kept);
      return known.current;
    },
    { everyMs: 2000 },
  );
  const wanted = (line: LogLine) =>
    (!faultsOnly || toneOf(line)) && line.text.toLowerCase().includes(search.toLowerCase());
  return (
    <Card title="Log" hint="Live, latest first.">
      <div class="row spread">
        <input
          type="search"
          class="short"
          aria-label="Search the log"
          placeholder="Search"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <Switch label="Only warnings and errors" on={faultsOnly} onChange={setFaultsOnly} />
      </div>
      <Loaded from={log}>
        {(lines) =>
          lines.some(wanted) ? (
            <Scroller label="Lines of the log">
              {lines.filter(wanted).map((line) => (
                <p key={line.sequence} class={`log-line ${toneOf(line) ?? "idle"}`}>
                  <time class="hint">{moment(line.time)}</time>
                  <strong>{line.level}</strong>
                  <span>{line.text}</span>
                </p>
              ))}
            </Scroller>
          ) : (
            <Empty icon="search" title="No lines to show" />
          )
        }
      </Loaded>
    </Card>
  );
}
