import { useState } from "preact/hooks";
import { command } from "../../api/live";
import { useSubmit } from "../../lib/useSubmit";
import { Button } from "../../parts/Button";
import { FormDialog } from "../../parts/FormDialog";
import { Note } from "../../parts/Note";
import { Switch } from "../../parts/Switch";
import { TextField } from "../../parts/TextField";
import { entriesOf } from "../../state/directory";
import type { Correspondent } from "./conversations";

const largestStatus = 65535;

export function Composer({ other, routed }: { other: Correspondent; routed: boolean }) {
  const [both, setBoth] = useState(true);
  const [numbering, setNumbering] = useState(false);
  const address = { side: routed && both ? "both" : other.side, to: other.ssi, group: other.group };
  const form = useSubmit((value) => command("send_text", { ...address, text: value("text") }));
  const sendStatus = (status: number) => command("send_status", { ...address, status });

  async function sendNumber(typed: string) {
    if (!/^\d+$/.test(typed) || Number(typed) > largestStatus)
      throw new Error(`status: write a number from 0 to ${largestStatus}`);
    await sendStatus(Number(typed));
  }

  return (
    <div class="composer">
      <fieldset class="statuses" aria-label="Send a status">
        {entriesOf("status")
          .filter(({ number }) => number !== 0) // an emergency is not one slip of the finger away
          .map(({ number, name }) => (
            <Button key={number} onClick={() => sendStatus(number)}>
              {name}
            </Button>
          ))}
        <Button kind="quiet" onClick={() => setNumbering(true)}>
          Other status…
        </Button>
      </fieldset>
      <form class="row unbroken" onSubmit={form.onSubmit}>
        <input name="text" aria-label="Text" placeholder="Write a text" autocomplete="off" dir="auto" required />
        <Button submit kind="primary" icon="send" busy={form.busy}>
          Send
        </Button>
      </form>
      <Note tone="bad">{form.error ?? form.field("text").error}</Note>
      {routed && <Switch label="Send to both sides of the bridge" on={both} onChange={setBoth} />}
      {numbering && (
        <FormDialog
          title="Send a status"
          action="Send"
          onSubmit={(value) => sendNumber(value("status").trim())}
          onClose={() => setNumbering(false)}
        >
          {(field) => (
            <TextField
              label="Status number"
              {...field("status")}
              hint="0 is an emergency. Statuses named in the directory get a button."
              numeric
              required
            />
          )}
        </FormDialog>
      )}
    </div>
  );
}
