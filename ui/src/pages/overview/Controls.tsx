import { api } from "../../api/http";
import { command } from "../../api/live";
import type { Status } from "../../api/schema";
import { useLoad } from "../../lib/useLoad";
import { Badge } from "../../parts/Badge";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Switch } from "../../parts/Switch";
import { mayOperate } from "../../state/session";
import { attempt } from "../../state/toasts";
import { switchProfile } from "../settings/switchProfile";

export function Controls({ status }: { status: Status }) {
  const profiles = useLoad(() => api("GET /profiles"), { on: ["setting"] });
  const links = status.system.links.filter(({ adapter }) => adapter !== "web");
  return (
    <Card title="Appliance">
      <Switch
        label="Inhibit transmit"
        hint="Stops all transmission at once, such as near explosives or medical equipment."
        on={status.inhibited}
        disabled={!mayOperate.value}
        onChange={(on) => attempt(command("inhibit", { on }))}
      />
      {Boolean(profiles.data?.length) && (
        <fieldset class="row tight" disabled={!mayOperate.value}>
          <legend>Profile</legend>
          {profiles.data?.map(({ name, active }) => (
            <Button
              key={name}
              pressed={active}
              icon={active ? "check" : undefined}
              onClick={() => switchProfile(name).then(profiles.reload)}
            >
              {name}
            </Button>
          ))}
        </fieldset>
      )}
      <ul class="list compact">
        {links.map(({ adapter, name, up }) => (
          <li key={adapter + name}>
            <span class="grow clip" title={name}>
              {adapterNames[adapter] ?? adapter}
            </span>
            <Badge tone={up ? "ok" : "warn"}>{up ? "Up" : "Down"}</Badge>
          </li>
        ))}
      </ul>
    </Card>
  );
}

const adapterNames: Record<string, string> = {
  mqtt: "Dispatch (MQTT)",
  pei: "AT port (PEI)",
  audio: "Local audio",
  position: "Position source",
};
