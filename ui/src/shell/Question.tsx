import { Button } from "../parts/Button";
import { Dialog } from "../parts/Dialog";
import { question } from "../state/question";

export function Question() {
  if (!question.value) return null;
  const { title, text, action, answer } = question.value;
  return (
    <Dialog title={title} onClose={() => answer(false)}>
      <p>{text}</p>
      <div class="row end">
        <Button onClick={() => answer(false)}>Cancel</Button>
        <Button kind="danger" onClick={() => answer(true)}>
          {action}
        </Button>
      </div>
    </Dialog>
  );
}
