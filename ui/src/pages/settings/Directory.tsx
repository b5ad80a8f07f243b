import { useState } from "preact/hooks";
import { api, download } from "../../api/http";
import type { Entry } from "../../api/schema";
import { capital } from "../../lib/words";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { FileButton } from "../../parts/FileButton";
import { FormDialog } from "../../parts/FormDialog";
import { SelectField } from "../../parts/SelectField";
import { TextField } from "../../parts/TextField";
import { directory, loadDirectory } from "../../state/directory";
import { confirmed } from "../../state/question";
import { ImportPreview } from "./ImportPreview";

const shown = 100;

async function remove({ kind, number, name }: Entry) {
  if (await confirmed({ title: `Remove “${name}”?`, text: `It will show as ${kind} ${number}.`, action: "Remove" })) {
    await api("DELETE /directory/{kind}/{number}", { kind, number }).then(loadDirectory);
  }
}

async function put(value: (name: string) => string, entry?: Entry) {
  if (!entry && !/^\d+$/.test(value("number").trim())) throw new Error("number: write digits only");
  const { kind, number } = entry ?? { kind: value("kind"), number: Number(value("number")) };
  await api("PUT /directory/{kind}/{number}", { kind, number }, { name: value("name") }).then(loadDirectory);
}

export function Directory() {
  const [search, setSearch] = useState("");
  const [editing, setEditing] = useState<{ entry?: Entry }>();
  const [file, setFile] = useState<Blob>();
  const matches = directory.value.filter(({ kind, number, name }) =>
    `${kind} ${number} ${name}`.toLowerCase().includes(search.toLowerCase()),
  );
  const actions = (
    <>
      <Button icon="plus" onClick={() => setEditing({})}>
        Add a name
      </Button>
      <FileButton accept=".csv,.tsv,.txt" onFile={async (chosen) => setFile(chosen)}>
        Import CSV
      </FileButton>
      <Button icon="download" onClick={() => download("GET /directory.csv")}>
        Export
      </Button>
    </>
  );
  return (
    <Card
      title="Directory"
      hint="Names for radios, groups and status values. A CSV file needs the columns kind, number and name."
      actions={actions}
    >
      <input
        type="search"
        aria-label="Search the directory"
        placeholder="Search"
        value={search}
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
      {matches.length === 0 && (
        <Empty icon="user" title={search ? "No name matches" : "No names yet"}>
          Without a name, a radio shows as its number.
        </Empty>
      )}
      <ul class="list compact">
        {matches.slice(0, shown).map((entry) => (
          <li key={entry.kind + entry.number}>
            <div class="grow">
              <strong>{entry.name}</strong>{" "}
              <span class="hint">
                {capital(entry.kind)} {entry.number}
              </span>
            </div>
            <Button kind="quiet" icon="edit" label={`Rename ${entry.name}`} onClick={() => setEditing({ entry })} />
            <Button kind="quiet" icon="trash" label={`Remove ${entry.name}`} onClick={() => remove(entry)} />
          </li>
        ))}
      </ul>
      {matches.length > shown && <p class="hint">And {matches.length - shown} more. Search to find them.</p>}
      {file && <ImportPreview file={file} onClose={() => setFile(undefined)} />}
      {editing && (
        <FormDialog
          title={editing.entry ? `Rename ${editing.entry.kind} ${editing.entry.number}` : "Add a name"}
          action="Save"
          onSubmit={(value) => put(value, editing.entry)}
          onClose={() => setEditing(undefined)}
        >
          {(field) => (
            <>
              <TextField label="Name" {...field("name")} defaultValue={editing.entry?.name} required />
              {!editing.entry && (
                <>
                  <SelectField
                    label="Kind"
                    {...field("kind")}
                    options={[
                      ["radio", "Radio"],
                      ["group", "Group"],
                      ["status", "Status"],
                    ]}
                  />
                  <TextField label="Number" {...field("number")} numeric required />
                </>
              )}
            </>
          )}
        </FormDialog>
      )}
    </Card>
  );
}
