import { api } from "../api/http";
import type { Action } from "../api/schema";
import { useLoad } from "../lib/useLoad";
import { Button } from "../parts/Button";
import { Loaded } from "../parts/Loaded";
import { Switch } from "../parts/Switch";
import { mayOperate } from "../state/session";
import { attempt } from "../state/toasts";
import { DemoRadio } from "./DemoRadio";

export function DemoPanel({ onClose }: { onClose: () => void }) {
  const world = useLoad(() => api("GET /demo"), { everyMs: 700 });
  const act = (action: Action) => api("POST /demo", undefined, action).then(world.reload);
  const toggle = (what: string) => (on: boolean) => attempt(act({ do: `${what}_${on ? "on" : "off"}` }));
  return (
    <aside class="demo-panel" aria-label="Demo radios">
      <header class="row spread">
        <div>
          <h2>Demo radios</h2>
          <p class="hint">Simulated. Nothing goes on air.</p>
        </div>
        <Button kind="quiet" icon="close" label="Close the demo radios" onClick={onClose} />
      </header>
      <Loaded from={world}>
        {({ cell_on_air, chatter, radios }) => (
          <fieldset class="stack" disabled={!mayOperate.value}>
            <Switch label="Cell on the air" on={cell_on_air} onChange={toggle("cell")} />
            <Switch label="Radios act by themselves" on={chatter} onChange={toggle("chatter")} />
            {radios.map((radio) => (
              <DemoRadio key={radio.issi} radio={radio} act={(action) => act({ ...action, radio: radio.issi })} />
            ))}
          </fieldset>
        )}
      </Loaded>
    </aside>
  );
}
