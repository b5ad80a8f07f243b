import { link } from "../api/live";
import type { Status } from "../api/schema";
import { listening, setListening } from "../audio/speaker";
import { verdictOf } from "../lib/verdict";
import { Badge } from "../parts/Badge";
import { Button } from "../parts/Button";
import { talkerName } from "../state/talkers";

interface Props {
  title: string;
  status: Status;
  demoOpen: boolean;
  onDemo: (open: boolean) => void;
}

export function TopBar({ title, status, demoOpen, onDemo }: Props) {
  const connected = link.value === "up";
  const verdict = verdictOf(status, connected);
  const talker = connected && status.calls.map((call) => talkerName(call, status)).find(Boolean);
  return (
    <div class="top-bar">
      <h1>{title}</h1>
      <a href="#/" class="glance">
        {talker && verdict.tone === "ok" ? (
          <Badge tone="ok" icon="microphone">
            {talker} is talking
          </Badge>
        ) : (
          <Badge tone={verdict.tone}>{verdict.title}</Badge>
        )}
      </a>
      <Button
        icon={listening.value ? "speaker" : "muted"}
        pressed={listening.value}
        onClick={() => setListening(!listening.value)}
      >
        Listen
      </Button>
      {status.system.demo && (
        <Button icon="demo" pressed={demoOpen} onClick={() => onDemo(!demoOpen)}>
          Demo radios
        </Button>
      )}
    </div>
  );
}
