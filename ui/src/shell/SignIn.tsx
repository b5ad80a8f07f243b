import { api } from "../api/http";
import { useSubmit } from "../lib/useSubmit";
import { Button } from "../parts/Button";
import { Card } from "../parts/Card";
import { Note } from "../parts/Note";
import { TextField } from "../parts/TextField";
import { identity } from "../state/session";
import { Doorway } from "./Doorway";

export function SignIn() {
  const form = useSubmit(async (value) => {
    identity.value = await api("POST /session", undefined, { name: value("name"), password: value("password") });
  });
  return (
    <Doorway>
      <Card title="Sign in">
        <form class="stack" onSubmit={form.onSubmit}>
          <TextField label="Name" {...form.field("name")} autocomplete="username" required />
          <TextField
            label="Password"
            {...form.field("password")}
            type="password"
            autocomplete="current-password"
            required
          />
          <Note tone="bad">{form.error}</Note>
          <Button submit kind="primary" busy={form.busy}>
            Sign in
          </Button>
        </form>
      </Card>
      <p class="hint">
        Forgotten it? An admin can set a new one, and so can <code>tetragate password</code> on the box.
      </p>
    </Doorway>
  );
}
