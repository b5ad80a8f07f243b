import { useState } from "preact/hooks";
import { api } from "../../api/http";
import { useLoad } from "../../lib/useLoad";
import { useSubmit } from "../../lib/useSubmit";
import { capital, count, sentence } from "../../lib/words";
import { Button } from "../../parts/Button";
import { Dialog } from "../../parts/Dialog";
import { Facts } from "../../parts/Facts";
import { Loaded } from "../../parts/Loaded";
import { Note } from "../../parts/Note";
import { Scroller } from "../../parts/Scroller";
import { Switch } from "../../parts/Switch";
import { loadDirectory } from "../../state/directory";
import { tell } from "../../state/toasts";

const shown = 200;

export function ImportPreview({ file, onClose }: { file: Blob; onClose: () => void }) {
  const [replace, setReplace] = useState(false);
  const preview = useLoad(() => api("POST /directory/import", { preview: true, replace }, file), {
    key: String(replace),
  });
  const form = useSubmit(async () => {
    const report = await api("POST /directory/import", { replace }, file);
    await loadDirectory();
    tell(`Imported ${count(report.entries.length, "name")}.`);
    onClose();
  });
  return (
    <Dialog title="Import preview" onClose={onClose}>
      <Loaded from={preview}>
        {({ entries, problems, added, changed, unchanged, removed, encoding }) => (
          <form class="stack" onSubmit={form.onSubmit}>
            {problems.length > 0 ? (
              <Note tone="bad">
                <strong>Correct the file, then choose it again.</strong>
                <ul>
                  {problems.map(({ line, message }) => (
                    <li key={line + message}>
                      Line {line}: {sentence(message)}
                    </li>
                  ))}
                </ul>
              </Note>
            ) : (
              <>
                <Facts
                  of={{ New: added, Renamed: changed, Unchanged: unchanged, Removed: removed, "Read as": encoding }}
                />
                <Scroller label="Names in the file">
                  <ul class="list compact">
                    {entries.slice(0, shown).map(({ kind, number, name }) => (
                      <li key={kind + number}>
                        <span class="grow">{name}</span>
                        <span class="hint">
                          {capital(kind)} {number}
                        </span>
                      </li>
                    ))}
                  </ul>
                </Scroller>
                <Switch label="Remove names that the file lacks" on={replace} onChange={setReplace} />
              </>
            )}
            <Note tone="bad">{form.error}</Note>
            <div class="row end">
              <Button onClick={onClose}>Cancel</Button>
              <Button submit kind="primary" busy={form.busy} disabled={problems.length > 0}>
                Import
              </Button>
            </div>
          </form>
        )}
      </Loaded>
    </Dialog>
  );
}
