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

export function SaveBar() {
  const changes = changedKeys.value.length;
  if (changes === 0) return null;
  return (
    <div class="save-bar">
      <strong class="grow">
        {problems.value.length
          ? `Not saved: ${count(problems.value.length, "problem")}`
          : count(changes, "unsaved change")}
      </strong>
      <Button onClick={() => discard()}>Discard</Button>
      <Button kind="primary" onClick={saveAll}>
        Save
      </Button>
    </div>
  );
}
