import { useState } from "preact/hooks";
import { api } from "../../api/http";
import { useLoad } from "../../lib/useLoad";
import { Badge } from "../../parts/Badge";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Empty } from "../../parts/Empty";
import { FormDialog } from "../../parts/FormDialog";
import { Loaded } from "../../parts/Loaded";
import { TextField } from "../../parts/TextField";
import { confirmed } from "../../state/question";
import { switchProfile } from "./switchProfile";

export function Profiles() {
  const [naming, setNaming] = useState(false);
  const profiles = useLoad(() => api("GET /profiles"), { on: ["setting"] });

  async function keep(name: string) {
    if (/^\.*$|\//.test(name)) throw new Error("name: use letters or digits, and no slash");
    const text = "The present settings take the place of those that it holds.";
    if (
      profiles.data?.some((other) => other.name === name) &&
      !(await confirmed({ title: `Replace “${name}”?`, text, action: "Replace" }))
    )
      return;
    await api("PUT /profiles/{name}", { name }).then(profiles.reload);
  }

  async function remove(name: string) {
    if (
      await confirmed({ title: `Remove “${name}”?`, text: "The settings in use stay as they are.", action: "Remove" })
    ) {
      await api("DELETE /profiles/{name}", { name }).then(profiles.reload);
    }
  }

  return (
    <Card
      title="Profiles"
      hint="A profile holds the mode, channels, identities and routes. Operators switch between them on the Overview."
      actions={
        <Button icon="plus" onClick={() => setNaming(true)}>
          Keep present settings
        </Button>
      }
    >
      <Loaded from={profiles}>
        {(list) =>
          list.length === 0 ? (
            <Empty icon="settings" title="No profiles yet">
              Set the appliance up for a job, then keep that under a name.
            </Empty>
          ) : (
            <ul class="list">
              {list.map(({ name, active }) => (
                <li key={name}>
                  <strong class="grow">{name}</strong>
                  {active ? (
                    <Badge tone="ok">In use</Badge>
                  ) : (
                    <Button onClick={() => switchProfile(name).then(profiles.reload)}>Use</Button>
                  )}
                  <Button kind="quiet" icon="trash" label={`Remove ${name}`} onClick={() => remove(name)} />
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
      {naming && (
        <FormDialog
          title="Keep the present settings"
          action="Keep"
          onSubmit={(value) => keep(value("name").trim())}
          onClose={() => setNaming(false)}
        >
          {(field) => <TextField label="Name" {...field("name")} placeholder="Such as Tunnel exercise" required />}
        </FormDialog>
      )}
    </Card>
  );
}
