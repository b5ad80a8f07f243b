import type { Status } from "../../api/schema";
import { changedKeys, discard, draftAt, problems, save, saved } from "../../forms/draft";
import { valueAt } from "../../forms/schema";
import { count } from "../../lib/words";
import { Button } from "../../parts/Button";
import { confirmed } from "../../state/question";
import { tell } from "../../state/toasts";

const movingKeys = ["web.listen", "web.tls"];

async function saveAll() {
  if (changedKeys.value.some((key) => movingKeys.includes(key))) {
    const text = `This page will lose the appliance. Open it again at ${draftAt(["web", "listen"])}, over ${draftAt(["web", "tls"]) ? "HTTPS" : "HTTP"}.`;
    if (!(await confirmed({ title: "Move the console?", text, action: "Save and move" }))) return;
  }
  const tiles = () => valueAt(saved.value, ["web", "map_tiles"]);
  const before = tiles();
  if (!(await save())) return;
  tell("Saved and applied.");
  // The content security policy names the tile source, and comes with the page.
  if (tiles() !== before) location.reload();
}

function summary(changes: number): string {
  if (problems.value.length > 0) return `Not saved: ${count(problems.value.length, "problem")}`;
  return changes > 0 ? count(changes, "unsaved change") : "Saving replaces the broken settings file";
}

export function SaveBar({ status }: { status: Status }) {
  const changes = changedKeys.value.length;
  if (changes === 0 && !status.alarms.some(({ code }) => code === "config-broken")) return null;
  return (
    <div class="save-bar">
      <strong class="grow">{summary(changes)}</strong>
      {changes > 0 && <Button onClick={() => discard()}>Discard</Button>}
      <Button kind="primary" onClick={saveAll}>
        Save
      </Button>
    </div>
  );
}
