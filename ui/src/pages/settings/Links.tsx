import type { Status } from "../../api/schema";
import { capital, sideName } from "../../lib/words";
import { Badge } from "../../parts/Badge";
import { Card } from "../../parts/Card";

const idle: Record<string, string> = { mqtt: "MQTT is not running.", pei: "No port is open." };

/** The state of the connections that a page's settings make. */
export function Links({ page, status: { system } }: { page: string; status: Status }) {
  const links =
    page === "radios"
      ? system.radios.map(({ side, up, error }) => ({ name: `${sideName(side)} side`, up, detail: error }))
      : system.links.filter(({ adapter }) => adapter === page);
  if (links.length === 0 && !idle[page]) return null;
  return (
    <Card title="Connection state" hint={links.length ? undefined : idle[page]}>
      <ul class="list">
        {links.map(({ name, up, detail }) => (
          <li key={name}>
            <div class="grow">
              <strong>{capital(name)}</strong>
              {detail && <p class="hint">{detail}</p>}
            </div>
            <Badge tone={up ? "ok" : "warn"}>{up ? "Up" : "Down"}</Badge>
          </li>
        ))}
      </ul>
    </Card>
  );
}
