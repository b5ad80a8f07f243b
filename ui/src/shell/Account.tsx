import { useState } from "preact/hooks";
import { api } from "../api/http";
import type { Status } from "../api/schema";
import { span } from "../lib/format";
import { capital } from "../lib/words";
import { Button } from "../parts/Button";
import { Dialog } from "../parts/Dialog";
import { Facts } from "../parts/Facts";
import { FormDialog } from "../parts/FormDialog";
import { TextField } from "../parts/TextField";
import { identity, signOut } from "../state/session";
import { tell } from "../state/toasts";

async function changePassword(value: (name: string) => string) {
  await api("PUT /session/password", undefined, { current: value("current"), new: value("password") });
  tell("Your password is changed.");
}

export function Account({ status, onClose }: { status: Status; onClose: () => void }) {
  const [changing, setChanging] = useState(false);
  if (changing) {
    return (
      <FormDialog title="Change your password" action="Change password" onSubmit={changePassword} onClose={onClose}>
        {(field) => (
          <>
            <TextField
              label="Present password"
              {...field("current")}
              type="password"
              autocomplete="current-password"
              required
            />
            <TextField
              label="New password"
              {...field("password")}
              type="password"
              autocomplete="new-password"
              hint="At least 8 characters."
              required
            />
          </>
        )}
      </FormDialog>
    );
  }
  return (
    <Dialog title="Your account" onClose={onClose}>
      <Facts
        of={{
          Name: identity.value?.name,
          Role: capital(identity.value?.role ?? ""),
          Appliance: status.system.name,
          Version: status.system.version,
          "Running for": span(status.system.uptime_s),
        }}
      />
      <div class="row end">
        <Button onClick={() => setChanging(true)}>Change password</Button>
        <Button kind="primary" onClick={signOut}>
          Sign out
        </Button>
      </div>
    </Dialog>
  );
}
