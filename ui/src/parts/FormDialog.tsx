import type { ComponentChildren } from "preact";
import { useSubmit } from "../lib/useSubmit";
import { Button } from "./Button";
import { Dialog } from "./Dialog";
import { Note } from "./Note";

interface Props {
  title: string;
  action: string;
  onSubmit: Parameters<typeof useSubmit>[0];
  onClose: () => void;
  children: (field: ReturnType<typeof useSubmit>["field"]) => ComponentChildren;
}

/** A small form, which closes once the appliance has taken it. */
export function FormDialog({ title, action, onSubmit, onClose, children }: Props) {
  const form = useSubmit((value) => onSubmit(value).then(onClose));
  return (
    <Dialog title={title} onClose={onClose}>
      <form class="stack" onSubmit={form.onSubmit}>
        {children(form.field)}
        <Note tone="bad">{form.error}</Note>
        <div class="row end">
          <Button onClick={onClose}>Cancel</Button>
          <Button submit kind="primary" busy={form.busy}>
            {action}
          </Button>
        </div>
      </form>
    </Dialog>
  );
}
