import { useState } from "preact/hooks";
import { api } from "../../api/http";
import type { User } from "../../api/schema";
import { date } from "../../lib/format";
import { useLoad } from "../../lib/useLoad";
import { capital } from "../../lib/words";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { FormDialog } from "../../parts/FormDialog";
import { Loaded } from "../../parts/Loaded";
import { TextField } from "../../parts/TextField";
import { confirmed } from "../../state/question";
import { RoleField } from "./RoleField";
import { Tokens } from "./Tokens";

export function Users() {
  const [editing, setEditing] = useState<{ user?: User }>();
  const users = useLoad(() => api("GET /users"));
  const user = editing?.user;

  async function submit(value: (name: string) => string) {
    const change = { password: value("password"), role: value("role") };
    if (user) await api("PATCH /users/{name}", { name: user.name }, change);
    else await api("POST /users", undefined, { ...change, name: value("name") });
    users.reload();
  }

  async function remove(name: string) {
    if (await confirmed({ title: `Remove ${name}?`, text: "They are signed out at once.", action: "Remove" })) {
      await api("DELETE /users/{name}", { name }).then(users.reload);
    }
  }

  return (
    <>
      <Card
        title="Users"
        hint="People who sign in to this console."
        actions={
          <Button icon="plus" onClick={() => setEditing({})}>
            Add a user
          </Button>
        }
      >
        <Loaded from={users}>
          {(list) => (
            <ul class="list">
              {list.map((one) => (
                <li key={one.name}>
                  <div class="grow">
                    <strong>{one.name}</strong>
                    <p class="hint">
                      {capital(one.role)} · added {date(one.created)}
                    </p>
                  </div>
                  <Button
                    kind="quiet"
                    icon="edit"
                    label={`Change ${one.name}`}
                    onClick={() => setEditing({ user: one })}
                  />
                  <Button kind="quiet" icon="trash" label={`Remove ${one.name}`} onClick={() => remove(one.name)} />
                </li>
              ))}
            </ul>
          )}
        </Loaded>
      </Card>
      <Tokens />
      {editing && (
        <FormDialog
          title={user ? `Change ${user.name}` : "Add a user"}
          action="Save"
          onSubmit={submit}
          onClose={() => setEditing(undefined)}
        >
          {(field) => (
            <>
              {!user && <TextField label="Name" {...field("name")} required />}
              <TextField
                label="Password"
                {...field("password")}
                type="password"
                autocomplete="new-password"
                hint={user ? "Leave it empty to keep the present one." : "At least 8 characters."}
                required={!user}
              />
              <RoleField initial={user?.role ?? "operator"} />
            </>
          )}
        </FormDialog>
      )}
    </>
  );
}
