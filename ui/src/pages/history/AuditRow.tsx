import type { AuditRecord } from "../../api/types";
import { moment } from "../../lib/format";
import { label } from "../../lib/words";
import { clientName } from "../../state/talkers";

export function AuditRow({ record }: { record: AuditRecord }) {
  return (
    <div class="record">
      <time class="hint">{moment(record.time)}</time>
      <span>{clientName(record.by)}</span>
      <span class="what">
        <strong>{label(record.action)}</strong> <span class="hint">{record.detail}</span>
      </span>
    </div>
  );
}
