import { useState } from "preact/hooks";
import { download } from "../../api/http";
import type { Status } from "../../api/schema";
import type { Side } from "../../api/types";
import { sentence } from "../../lib/words";
import { Button } from "../../parts/Button";
import { Empty } from "../../parts/Empty";
import { Segments } from "../../parts/Segments";
import { go, route } from "../../state/route";
import { isAdmin } from "../../state/session";
import { Instruments } from "./Instruments";

export function Radio({ status }: { status: Status }) {
  const [paused, setPaused] = useState(false);
  const side: Side = (route.value[1] ?? (status.tmo.enabled ? "tmo" : "dmo")) === "tmo" ? "tmo" : "dmo";
  const radio = status.system.radios.find((one) => one.side === side);
  const working = status[side].enabled && radio?.up;
  function choose(next: Side) {
    setPaused(false);
    go(`radio/${next}`);
  }
  return (
    <>
      <div class="row spread">
        <Segments<Side>
          label="Radio"
          options={[
            ["dmo", "Direct mode"],
            ["tmo", "Trunked network"],
          ]}
          value={side}
          onChange={choose}
        />
        {working && (
          <div class="row">
            <Button icon={paused ? "play" : "pause"} onClick={() => setPaused(!paused)}>
              {paused ? "Resume" : "Pause"}
            </Button>
            {isAdmin.value && (
              <Button icon="download" onClick={() => download("GET /radios/{side}/iq.sigmf", { side })}>
                IQ, last 30 s
              </Button>
            )}
          </div>
        )}
      </div>
      {working ? (
        <Instruments key={side} side={side} state={status[side]} counters={radio.counters} paused={paused} />
      ) : (
        <div class="card">
          <Empty icon="spectrum" title={status[side].enabled ? "This radio is not working" : "This side is not set up"}>
            {sentence(radio?.error ?? "it needs a radio and a frequency, which an admin chooses in Settings")}
          </Empty>
        </div>
      )}
    </>
  );
}
