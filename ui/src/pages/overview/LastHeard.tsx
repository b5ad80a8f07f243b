import type { Status } from "../../api/schema";
import { ago } from "../../lib/format";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { SideTag } from "../../parts/SideTag";
import { partyName } from "../../state/directory";

const shown = 6;

export function LastHeard({ status }: { status: Status }) {
  return (
    <Card title="Last heard">
      {status.heard.length === 0 && (
        <Empty icon="dmo" title="Nobody heard yet">
          Key a handheld to try the channel.
        </Empty>
      )}
      <ul class="list compact">
        {status.heard.slice(0, shown).map(({ side, party, time }) => (
          <li key={`${side}${party.ssi}`}>
            <strong class="grow clip" title={`ISSI ${party.ssi}`}>
              {partyName(party)}
            </strong>
            <SideTag side={side} />
            <span class="hint age">{ago(time)}</span>
          </li>
        ))}
      </ul>
    </Card>
  );
}
