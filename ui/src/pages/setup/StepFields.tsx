import type { Status } from "../../api/schema";
import { draftAt, edit } from "../../forms/draft";
import { RadioFinder } from "../../forms/RadioFinder";
import { Section } from "../../forms/Section";
import { Setting } from "../../forms/Setting";
import { Card } from "../../parts/Card";
import { ModeChoice } from "../../parts/ModeChoice";
import type { Step } from "./Progress";
import { Summary } from "./Summary";

const radioKeys = ["type", "address", "driver", "serial"];

export function StepFields({ step, status }: { step: Step; status: Status }) {
  switch (step) {
    case "Radios":
      return (
        <>
          {!status.system.demo && <RadioFinder />}
          <Card title="Direct mode radio" hint="Talks to the handhelds.">
            <Section path={["radios", "dmo"]} keys={radioKeys} />
          </Card>
          <Card title="Network radio" hint="Talks to the trunked network.">
            <Section path={["radios", "tmo"]} keys={radioKeys} />
          </Card>
        </>
      );
    case "Identities":
      return (
        <Card
          title="Who is this appliance?"
          hint="It needs a number of its own on each side that you use. Your fleet manager has them."
        >
          <div class="fields">
            <Setting path={["dmo", "issi"]} label="Direct mode identity (ISSI)" />
            <Setting path={["dmo", "network"]} label="Direct mode network code" />
            <Setting path={["tmo", "issi"]} label="Trunked identity (ISSI)" />
            <Setting path={["tmo", "network"]} label="Trunked network code" />
            <Setting path={["name"]} label="Appliance name" />
          </div>
        </Card>
      );
    case "Frequencies":
      return (
        <Card title="Which frequencies?" hint="Leave a side empty if you do not use it.">
          <div class="fields">
            <Setting
              path={["dmo", "frequency"]}
              label="Direct mode channel"
              hint="The one that the handhelds are on."
            />
            <Setting path={["dmo", "power_dbm"]} label="Direct mode power" hint="30 dBm is 1 W." />
            <Setting
              path={["tmo", "frequencies"]}
              label="Network frequencies"
              hint="The cells' downlinks, separated by commas."
            />
            <Setting path={["tmo", "power_dbm"]} label="Network power" hint="The most that it may use." />
          </div>
        </Card>
      );
    case "Mode":
      return (
        <Card title="What should it do?" hint="You can change this at any time on the Overview.">
          <ModeChoice value={String(draftAt(["mode"]))} onChange={(mode) => edit(["mode"], mode)} />
        </Card>
      );
    case "Route":
      return (
        <Card
          title="Which groups should it join?"
          hint="What is said in one is heard in the other. Leave both empty to add routes later."
        >
          <Section path={["bridge", "groups", 0]} keys={["dmo", "tmo", "name", "direction"]} />
        </Card>
      );
    default:
      return <Summary status={status} />;
  }
}
