import { heardSide, listening, setListening, volume } from "../../audio/speaker";
import { Card } from "../../parts/Card";
import { Field } from "../../parts/Field";
import { Segments } from "../../parts/Segments";
import { Switch } from "../../parts/Switch";

export function Listening() {
  return (
    <Card title="Loudspeaker">
      <Switch
        label="Play calls on this device"
        hint="It goes on playing on the other pages, and sounds for an emergency."
        on={listening.value}
        onChange={setListening}
      />
      <Segments
        label="Side to hear"
        options={[
          ["dmo", "Direct"],
          ["tmo", "Network"],
          ["both", "Both sides"],
        ]}
        value={heardSide.value}
        onChange={(side) => {
          heardSide.value = side;
        }}
      />
      <Field label="Volume">
        {(control) => (
          <input
            {...control}
            type="range"
            value={volume.value}
            onInput={(event) => {
              volume.value = event.currentTarget.value;
            }}
          />
        )}
      </Field>
    </Card>
  );
}
