import { useState } from "preact/hooks";
import { api, download } from "../../api/http";
import { Button } from "../../parts/Button";
import { Segments } from "../../parts/Segments";
import { type Option, SelectField } from "../../parts/SelectField";
import { TextField } from "../../parts/TextField";
import { go, route } from "../../state/route";
import { isAdmin } from "../../state/session";
import { AuditRow } from "./AuditRow";
import { CallRow } from "./CallRow";
import { MessageRow } from "./MessageRow";
import { Records } from "./Records";

/** The start of a day in the browser's time zone. */
function midnight(day: string, daysLater = 0): string | undefined {
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return time.toJSON() ?? undefined;
}

export function History() {
  const tabs: Option[] = [
    ["calls", "Calls"],
    ["messages", "Messages"],
  ];
  if (isAdmin.value) tabs.push(["audit", "Changes"]);
  const tab = tabs.find(([value]) => value === route.value[1])?.[0] ?? "calls";
  const only = route.value[2] ?? "";
  const [search, setSearch] = useState("");
  const [side, setSide] = useState("");
  const [from, setFrom] = useState("");
  const [to, setTo] = useState("");

  const period = { search: search.trim(), since: midnight(from), until: midnight(to, 1) };
  const calls = { ...period, side, emergency: only === "emergency", not_forwarded: only === "not-forwarded" };
  const messages = { ...calls, content: only ? "" : "text,status,data" };
  const list = { query: JSON.stringify(calls), filtered: Object.values(calls).some(Boolean) };

  function exportCSV() {
    if (tab === "audit") return download("GET /audit.csv", period);
    return tab === "calls" ? download("GET /calls.csv", calls) : download("GET /messages.csv", messages);
  }

  return (
    <>
      <div class="row spread">
        <Segments
          label="Kind of record"
          options={tabs}
          value={tab}
          onChange={(next) => go(`history/${next}/${only}`)}
        />
        <Button icon="download" onClick={exportCSV}>
          Export CSV
        </Button>
      </div>
      <div class="card">
        <search class="filters">
          <TextField
            label="Search"
            type="search"
            placeholder="Name, number or text"
            value={search}
            onInput={setSearch}
          />
          {tab !== "audit" && (
            <>
              <SelectField
                label="Show"
                options={[
                  ["", "Everything"],
                  ["not-forwarded", "Not forwarded"],
                  ["emergency", "Emergencies"],
                ]}
                value={only}
                onChange={(next) => go(`history/${tab}/${next}`)}
              />
              <SelectField
                label="Started on"
                options={[
                  ["", "Any side"],
                  ["dmo", "Direct"],
                  ["tmo", "Network"],
                  ["operator", "Operator"],
                ]}
                value={side}
                onChange={setSide}
              />
            </>
          )}
          <TextField label="From" type="date" value={from} onInput={setFrom} />
          <TextField label="Until" type="date" value={to} onInput={setTo} />
        </search>
        {tab === "calls" && (
          <Records
            {...list}
            noun="calls"
            on={["call"]}
            load={(before) => api("GET /calls", { ...calls, before })}
            Row={CallRow}
          />
        )}
        {tab === "messages" && (
          <Records
            {...list}
            noun="messages"
            on={["message", "delivery"]}
            load={(before) => api("GET /messages", { ...messages, before })}
            Row={MessageRow}
          />
        )}
        {tab === "audit" && (
          <Records
            {...list}
            noun="changes"
            on={["setting"]}
            load={(before) => api("GET /audit", { ...period, before })}
            Row={AuditRow}
          />
        )}
      </div>
    </>
  );
}
