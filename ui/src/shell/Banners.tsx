import { useEffect } from "preact/hooks";
import { command, link } from "../api/live";
import type { Status } from "../api/schema";
import { chime, setListening } from "../audio/speaker";
import { ago } from "../lib/format";
import { sideName } from "../lib/words";
import { Button } from "../parts/Button";
import { Icon } from "../parts/Icon";
import { partyName } from "../state/directory";
import { go } from "../state/route";
import { mayOperate } from "../state/session";
import { callerName } from "../state/talkers";

const sources: Record<string, string> = { call: "Call", status: "Alarm button", location: "Position report" };
const reminderMs = 5000;

/** What shows on every page: a lost connection, emergencies and calls to answer. */
export function Banners({ status }: { status: Status }) {
  const ringing = status.calls.filter((call) => call.state === "ringing");
  const urgent = status.emergencies.length > 0;
  const rings = ringing.length > 0;

  useEffect(() => {
    if (!urgent && !rings) return;
    const sound = () => (urgent ? chime(950, 1400, 950, 1400) : chime(660, 880));
    sound();
    const timer = setInterval(sound, reminderMs);
    return () => clearInterval(timer);
  }, [urgent, rings]);

  return (
    <div class="banners">
      {link.value !== "up" && (
        <div class="banner lost" role="alert">
          <span class="spinner" />
          <p class="grow">
            <strong>Connection to the appliance lost.</strong> Trying again. Check the Wi-Fi or the cable.
          </p>
        </div>
      )}
      {status.emergencies.map(({ id, party, side, source, time }) => (
        <div key={id} class="banner emergency">
          <Icon name="warn" />
          <p class="grow">
            <strong role="alert">Emergency: {partyName(party)}</strong>{" "}
            <span>
              {sources[source] ?? source} · {sideName(side)} · {ago(time)}
            </span>
          </p>
          <a class="button" href={`#/positions/${party.ssi}`}>
            Locate
          </a>
          {mayOperate.value && (
            <Button onClick={() => command("acknowledge_emergency", { emergency: id })}>Acknowledge</Button>
          )}
        </div>
      ))}
      {ringing.map((call) => (
        <div key={call.id} class="banner ringing" role="alert">
          <Icon name="speaker" />
          <strong class="grow">{callerName(call)} is calling</strong>
          {mayOperate.value && (
            <>
              <Button onClick={() => command("hang_up", { call: call.id })}>Decline</Button>
              <Button kind="primary" onClick={() => answer(call.id)}>
                Answer
              </Button>
            </>
          )}
        </div>
      ))}
    </div>
  );
}

function answer(call: number) {
  setListening(true);
  go("talk");
  return command("answer", { call });
}
