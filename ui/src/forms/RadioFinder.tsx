import { api } from "../api/http";
import type { FoundRadio } from "../api/schema";
import { type Side, sides } from "../api/types";
import { useLoad } from "../lib/useLoad";
import { sideName } from "../lib/words";
import { Button } from "../parts/Button";
import { Card } from "../parts/Card";
import { Empty } from "../parts/Empty";
import { Loaded } from "../parts/Loaded";
import { draftAt, edit } from "./draft";

const settingsOf = ({ driver, serial }: FoundRadio) => Object.entries({ type: "soapy", driver, serial });

const serves = (radio: FoundRadio, side: Side) =>
  settingsOf(radio).every(([key, value]) => draftAt(["radios", side, key]) === value);

function assign(radio: FoundRadio, side: Side) {
  for (const other of sides) if (serves(radio, other)) edit(["radios", other, "type"], "none");
  for (const [key, value] of settingsOf(radio)) edit(["radios", side, key], value);
}

export function RadioFinder() {
  const found = useLoad(() => api("GET /radios"));
  return (
    <Card
      title="Radios found"
      hint="Each side needs a radio of its own."
      actions={
        <Button icon="search" onClick={found.reload}>
          Look again
        </Button>
      }
    >
      <Loaded from={found}>
        {(radios) =>
          radios.length === 0 ? (
            <Empty icon="spectrum" title="No SDR found">
              Check the USB cable, and that the radio's SoapySDR driver is installed.
            </Empty>
          ) : (
            <ul class="list">
              {radios.map((radio) => (
                <li key={radio.driver + radio.serial} class="row">
                  <div class="grow">
                    <strong>{radio.label}</strong>
                    <p class="hint">{[radio.driver, radio.serial, radio.note].filter(Boolean).join(" · ")}</p>
                  </div>
                  {sides.map((side) => (
                    <Button
                      key={side}
                      icon={serves(radio, side) ? "check" : side}
                      pressed={serves(radio, side)}
                      onClick={() => assign(radio, side)}
                    >
                      {sideName(side)} side
                    </Button>
                  ))}
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}
