import { useState } from "preact/hooks";
import { api } from "../../api/http";
import type { Token } from "../../api/schema";
import { date } from "../../lib/format";
import { useLoad } from "../../lib/useLoad";
import { capital } from "../../lib/words";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { FormDialog } from "../../parts/FormDialog";
import { Loaded } from "../../parts/Loaded";
import { Note } from "../../parts/Note";
import { TextField } from "../../parts/TextField";
import { confirmed } from "../../state/question";
import { tell } from "../../state/toasts";
import { RoleField } from "./RoleField";

export function Tokens() {
  const [adding, setAdding] = useState(false);
  const [fresh, setFresh] = useState<Token>();
  const tokens = useLoad(() => api("GET /tokens"));

  async function add(value: (name: string) => string) {
    setFresh(await api("POST /tokens", undefined, { name: value("name"), role: value("role") }));
    tokens.reload();
  }

  async function withdraw(name: string) {
    if (
      await confirmed({
        title: `Withdraw ${name}?`,
        text: "Programs that use it lose access at once.",
        action: "Withdraw",
      })
    ) {
      await api("DELETE /tokens/{name}", { name }).then(tokens.reload);
      if (fresh?.name === name) setFresh(undefined);
    }
  }

  const copy = () => navigator.clipboard.writeText(fresh?.secret ?? "").then(() => tell("Copied."));

  return (
    <Card
      title="API tokens"
      hint="For programs that use the HTTP API."
      actions={
        <Button icon="plus" onClick={() => setAdding(true)}>
          Make a token
        </Button>
      }
    >
      {fresh && (
        <Note tone="ok">
          <strong>Copy the token “{fresh.name}” now. It is not shown again.</strong>
          <div class="row spread">
            <code class="secret">{fresh.secret}</code>
            {isSecureContext && <Button onClick={copy}>Copy</Button>}
          </div>
        </Note>
      )}
      <Loaded from={tokens}>
        {(list) => (
          <ul class="list">
            {list.length === 0 && <li class="hint">There are none.</li>}
            {list.map(({ name, role, created }) => (
              <li key={name}>
                <div class="grow">
                  <strong>{name}</strong>
                  <p class="hint">
                    {capital(role)} · made {date(created)}
                  </p>
                </div>
                <Button kind="quiet" icon="trash" label={`Withdraw ${name}`} onClick={() => withdraw(name)} />
              </li>
            ))}
          </ul>
        )}
      </Loaded>
      {adding && (
        <FormDialog title="Make a token" action="Make" onSubmit={add} onClose={() => setAdding(false)}>
          {(field) => (
            <>
              <TextField label="Name" {...field("name")} hint="What will use it." required />
              <RoleField initial="viewer" />
            </>
          )}
        </FormDialog>
      )}
    </Card>
  );
}
