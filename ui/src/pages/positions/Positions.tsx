import { api, download } from "../../api/http";
import type { Status } from "../../api/schema";
import { ago, distance } from "../../lib/format";
import { useLoad } from "../../lib/useLoad";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { Icon } from "../../parts/Icon";
import { Loaded } from "../../parts/Loaded";
import { Note } from "../../parts/Note";
import { partyName } from "../../state/directory";
import { route } from "../../state/route";
import { bearingText, course } from "./geo";
import { Plot } from "./Plot";
import { RadioPosition } from "./RadioPosition";

const trackPoints = 200;

export function Positions({ status }: { status: Status }) {
  const party = Number(route.value[1]) || undefined;
  const latest = useLoad(() => api("GET /positions/latest"), { on: ["position"] });
  const track = useLoad(async () => (party ? (await api("GET /positions", { party, limit: trackPoints })).items : []), {
    key: String(party),
    on: ["position"],
  });
  const exports = (
    <>
      <Button icon="download" onClick={() => download("GET /positions.gpx", { party })}>
        GPX
      </Button>
      <Button icon="download" onClick={() => download("GET /positions.geojson", { party })}>
        GeoJSON
      </Button>
    </>
  );
  return (
    <Loaded from={latest}>
      {(all) => {
        const radios = all.filter(({ side }) => side !== "operator").sort((a, b) => a.party.ssi - b.party.ssi);
        const chosen = radios.find((radio) => radio.party.ssi === party);
        const reference = chosen ?? radios[0];
        const centre = status.position ?? reference;
        const from = status.position || !reference ? "this appliance" : partyName(reference.party);
        return (
          <div class="positions">
            <Card
              title="Plot"
              hint={
                centre &&
                `Range and bearing from ${from}${status.position?.stale ? ", whose own fix is old" : ""}. North is up.`
              }
              actions={radios.length > 0 && exports}
            >
              {centre ? (
                <Plot centre={centre} radios={radios} chosen={chosen} track={track.data ?? []} status={status} />
              ) : (
                <Empty icon="position" title="No positions yet">
                  Radios appear here when they report where they are.
                </Empty>
              )}
            </Card>
            <div class="stack">
              {party && !chosen && <Note tone="warn">{partyName({ ssi: party })} has not reported a position.</Note>}
              {chosen && <RadioPosition position={chosen} />}
              <Card title="Radios" hint={radios.length ? undefined : "None has reported a position."}>
                <ul class="picks">
                  {radios.map((radio) => {
                    const way = centre && centre !== radio && course(centre, radio);
                    return (
                      <li key={radio.id}>
                        <a
                          href={radio === chosen ? "#/positions" : `#/positions/${radio.party.ssi}`}
                          class={radio.side}
                          aria-current={radio === chosen}
                        >
                          <span class="avatar">
                            <Icon name={radio.side === "dmo" ? "dmo" : "tmo"} />
                          </span>
                          <span class="grow">
                            <strong class="clip">{partyName(radio.party)}</strong>
                            <span class="hint">{ago(radio.time)}</span>
                          </span>
                          <span class="course">
                            <strong>{way ? distance(way.rangeM) : "Centre"}</strong>
                            {way && <span class="hint">{bearingText(way.bearingDeg)}</span>}
                          </span>
                        </a>
                      </li>
                    );
                  })}
                </ul>
              </Card>
            </div>
          </div>
        );
      }}
    </Loaded>
  );
}
