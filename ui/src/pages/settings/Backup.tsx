import { api, download, urlOf } from "../../api/http";
import type { Status } from "../../api/schema";
import { bytes, moment, span } from "../../lib/format";
import { Button } from "../../parts/Button";
import { Card } from "../../parts/Card";
import { Facts } from "../../parts/Facts";
import { FileButton } from "../../parts/FileButton";
import { Icon } from "../../parts/Icon";
import { confirmed } from "../../state/question";
import { tell } from "../../state/toasts";

async function restore(file: File) {
  const text = "It replaces all settings, users and history. The appliance restarts, and calls in progress end.";
  if (!(await confirmed({ title: `Restore ${file.name}?`, text, action: "Restore" }))) return;
  tell("Uploading and checking the backup…");
  await api("POST /restore", undefined, file);
  tell("The backup is good. The appliance is restarting from it.");
}

export function Backup({ status: { system } }: { status: Status }) {
  return (
    <>
      <Card
        title="Backup"
        hint="One file with the settings, users, directory and history. It holds passwords, so keep it safe."
      >
        <div class="row">
          {/* A link, so that a large file goes straight to the disk. */}
          <a class="button primary" href={urlOf("GET /backup.zip")} download>
            <Icon name="download" />
            Download a backup
          </a>
          <FileButton accept=".zip" onFile={restore}>
            Restore a backup
          </FileButton>
        </div>
      </Card>
      <Card
        title="Support bundle"
        hint="The state, settings and log, for whoever helps you. It holds no passwords, tokens, messages or positions."
      >
        <div>
          <Button icon="download" onClick={() => download("GET /support.zip")}>
            Download a support bundle
          </Button>
        </div>
      </Card>
      <Card title="This appliance">
        <Facts
          of={{
            Version: system.version,
            "Running for": span(system.uptime_s),
            "Its clock": moment(system.time),
            Database: `${bytes(system.storage.bytes)}${system.storage.durable ? "" : ", not being saved"}`,
            "HTTP API": <a href={urlOf("GET /openapi.json")}>OpenAPI document</a>,
          }}
        />
      </Card>
    </>
  );
}
