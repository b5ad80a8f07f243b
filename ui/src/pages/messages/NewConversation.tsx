import { useState } from "preact/hooks";
import type { Side } from "../../api/types";
import { Field } from "../../parts/Field";
import { FormDialog } from "../../parts/FormDialog";
import { Segments } from "../../parts/Segments";
import { entriesOf } from "../../state/directory";
import { go } from "../../state/route";
import { keyOf } from "./conversations";

const largestSSI = 0xffffff;

export function NewConversation({ onClose }: { onClose: () => void }) {
  const [side, setSide] = useState<Side>("dmo");
  const [kind, setKind] = useState("radio");
  const known = entriesOf(kind);

  async function start(value: (name: string) => string) {
    const typed = value("to").trim();
    const named = known.find(({ name }) => name.toLowerCase() === typed.toLowerCase());
    const ssi = named?.number ?? (/^\d+$/.test(typed) ? Number(typed) : 0);
    if (ssi < 1 || ssi > largestSSI)
      throw new Error(`to: give the name of a ${kind} in the directory, or a number up to ${largestSSI}`);
    go(`messages/${keyOf({ side, group: kind === "group", ssi })}`);
  }

  return (
    <FormDialog title="New conversation" action="Start" onSubmit={start} onClose={onClose}>
      {(field) => (
        <>
          <Segments<Side>
            label="Side"
            options={[
              ["dmo", "Direct"],
              ["tmo", "Network"],
            ]}
            value={side}
            onChange={setSide}
          />
          <Segments
            label="Kind"
            options={[
              ["radio", "One radio"],
              ["group", "A group"],
            ]}
            value={kind}
            onChange={setKind}
          />
          <Field label="Name or number" error={field("to").error}>
            {(control) => <input {...control} name="to" list="known" autocomplete="off" required />}
          </Field>
          <datalist id="known">
            {known.map(({ name, number }) => (
              <option key={number} value={name}>
                {number}
              </option>
            ))}
          </datalist>
        </>
      )}
    </FormDialog>
  );
}
