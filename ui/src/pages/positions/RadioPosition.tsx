import { command } from "../../api/live";
import type { PositionRecord } from "../../api/schema";
import { distance, figure, moment } from "../../lib/format";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Facts } from "../../parts/Facts";
import { partyName } from "../../state/directory";
import { mayOperate } from "../../state/session";
import { tell } from "../../state/toasts";
import { bearingText, placeText } from "./geo";

export function RadioPosition({ position }: { position: PositionRecord }) {
  const { party, side, accuracy_m, speed_kmh, heading_deg, altitude_m } = position;
  async function request() {
    await command("request_location", { side, to: party.ssi });
    tell(`Asked ${partyName(party)} for a position.`);
  }
  return (
    <Card title={partyName(party)}>
      <Facts
        of={{
          Place: placeText(position),
          Reported: moment(position.time),
          Within: accuracy_m !== undefined && distance(accuracy_m),
          Speed: speed_kmh !== undefined && figure(speed_kmh, "km/h"),
          Heading: heading_deg !== undefined && bearingText(heading_deg),
          Altitude: altitude_m !== undefined && figure(altitude_m, "m"),
        }}
      />
      {mayOperate.value && (
        <div class="row">
          <Button icon="position" onClick={request}>
            Ask again
          </Button>
          <a class="button" href={`#/messages/${side}-radio-${party.ssi}`}>
            Write
          </a>
        </div>
      )}
    </Card>
  );
}
