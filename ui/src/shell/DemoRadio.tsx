import { useState } from "preact/hooks";
import type { Action, World } from "../api/schema";
import { Button } from "../parts/Button";
import { FormDialog } from "../parts/FormDialog";
import { SideTag } from "../parts/SideTag";
import { TextField } from "../parts/TextField";
import { groupName, partyName } from "../state/directory";

type Radio = World["radios"][number];

function doing(radio: Radio): string {
  if (radio.talking) return "Talking";
  if (radio.hearing) return `Hears ${partyName({ ssi: radio.hearing })}`;
  return radio.ready ? `Idle on ${groupName(radio.group)}` : "No service";
}

export function DemoRadio({ radio, act }: { radio: Radio; act: (action: Action) => Promise<void> }) {
  const [writing, setWriting] = useState(false);
  const lastText = radio.texts.at(-1);
  return (
    <section class="demo-radio" aria-label={radio.name}>
      <div class="row spread">
        <strong>{radio.name}</strong>
        <SideTag side={radio.side} />
      </div>
      <p class="hint">
        {doing(radio)}
        {lastText && ` · last text: “${lastText}”`}
      </p>
      <div class="row tight">
        <Button pressed={radio.talking} onClick={() => act({ do: radio.talking ? "unkey" : "key" })}>
          Talk
        </Button>
        <Button onClick={() => setWriting(true)}>Text</Button>
        <Button onClick={() => act({ do: "emergency", seconds: 4 })}>Emergency</Button>
      </div>
      {writing && (
        <FormDialog
          title={`${radio.name} writes to ${groupName(radio.group)}`}
          action="Send"
          onSubmit={(value) => act({ do: "text", text: value("text") })}
          onClose={() => setWriting(false)}
        >
          {(field) => <TextField label="Text" {...field("text")} required />}
        </FormDialog>
      )}
    </section>
  );
}
