import { useState } from "preact/hooks";
import type { Status } from "../../api/schema";
import { discard, draftAt, edit, loadSettings, save, schema } from "../../forms/draft";
import { ProblemList } from "../../forms/ProblemList";
import { defaultsOf, schemaAt, type Table } from "../../forms/schema";
import { useLoad } from "../../lib/useLoad";
import { bridges } from "../../lib/words";
import { Button } from "../../parts/Button";
import { Loaded } from "../../parts/Loaded";
import { Doorway } from "../../shell/Doorway";
import { go } from "../../state/route";
import { tell } from "../../state/toasts";
import { Progress, type Step, steps } from "./Progress";
import { StepFields } from "./StepFields";

const routesPath = ["bridge", "groups"];
const routes = () => draftAt(routesPath) as Table[];

/** The step before or after, past the route in a mode that has none. */
function neighbour(step: Step, way: 1 | -1): Step {
  const next = steps[steps.indexOf(step) + way] ?? step;
  return next === "Route" && !bridges(String(draftAt(["mode"]))) ? neighbour(next, way) : next;
}

function leave() {
  discard();
  go("");
}

/** Each step is saved as it is left, so set-up can be broken off and taken up again. */
export function Wizard({ status }: { status: Status }) {
  const settings = useLoad(loadSettings);
  const [step, setStep] = useState<Step>("Radios");
  const [busy, setBusy] = useState(false);
  const last = step === "RF on";

  function enter(next: Step) {
    const route = schemaAt(schema.value, [...routesPath, 0]);
    if (next === "Route" && route && routes().length === 0) edit(routesPath, [defaultsOf(route)]);
    setStep(next);
    scrollTo(0, 0);
  }

  async function onSubmit(event: SubmitEvent) {
    event.preventDefault();
    if (busy) return;
    if (step === "Route")
      edit(
        routesPath,
        routes().filter((route) => route.dmo || route.tmo),
      );
    if (last) edit(["rf"], true);
    setBusy(true);
    const done = await save();
    setBusy(false);
    if (!done) return step === "Route" ? enter(step) : discard("rf");
    if (!last) return enter(neighbour(step, 1));
    tell("Set-up is complete, and RF is on.");
    go("");
  }

  function back() {
    if (step === "Route" && !routes().some((route) => route.dmo || route.tmo)) discard("bridge.groups");
    enter(neighbour(step, -1));
  }

  return (
    <Doorway wide>
      <Progress step={step} />
      <Loaded from={settings}>
        {() => (
          <form class="stack" onSubmit={onSubmit}>
            <StepFields key={step} step={step} status={status} />
            <ProblemList />
            <div class="row">
              <Button kind="quiet" onClick={leave}>
                Finish later
              </Button>
              <span class="grow" />
              {step !== "Radios" && <Button onClick={back}>Back</Button>}
              <Button submit kind="primary" busy={busy}>
                {last ? "Switch RF on" : "Continue"}
              </Button>
            </div>
          </form>
        )}
      </Loaded>
    </Doorway>
  );
}
