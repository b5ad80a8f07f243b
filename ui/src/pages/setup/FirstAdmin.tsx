import { api, Refusal } from "../../api/http";
import { useSubmit } from "../../lib/useSubmit";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Note } from "../../parts/Note";
import { TextField } from "../../parts/TextField";
import { Doorway } from "../../shell/Doorway";
import { go } from "../../state/route";
import { identity } from "../../state/session";
import { Progress } from "./Progress";

async function create(value: (name: string) => string) {
  if (value("password") !== value("again")) throw new Error("again: the two passwords differ");
  const admin = { code: value("code"), name: value("name"), password: value("password") };
  identity.value = await api("POST /setup", undefined, admin).catch((error) => {
    throw error instanceof Refusal && error.code === "unauthorized" ? new Error(`code: ${error.message}`) : error;
  });
  go("setup");
}

export function FirstAdmin() {
  const form = useSubmit(create);
  return (
    <Doorway wide>
      <Progress step="Password" />
      <form class="stack" onSubmit={form.onSubmit}>
        <Card
          title="Welcome. First, make the admin"
          hint="Set-up takes a few minutes. Nothing is transmitted until its last step."
        >
          <div class="fields">
            <TextField
              label="Set-up code"
              {...form.field("code")}
              placeholder="XXXX-XXXX-XXXX"
              hint="It is in the appliance's log: run “journalctl -u tetragate” on the box."
              required
            />
            <TextField label="Name" {...form.field("name")} defaultValue="admin" autocomplete="username" required />
            <TextField
              label="Password"
              {...form.field("password")}
              type="password"
              autocomplete="new-password"
              hint="At least 8 characters."
              required
            />
            <TextField
              label="Password again"
              {...form.field("again")}
              type="password"
              autocomplete="new-password"
              required
            />
          </div>
          <Note tone="bad">{form.error}</Note>
        </Card>
        <div class="row end">
          <Button submit kind="primary" busy={form.busy}>
            Continue
          </Button>
        </div>
      </form>
    </Doorway>
  );
}
