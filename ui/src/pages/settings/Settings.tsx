import type { FunctionComponent } from "preact";
import type { Status } from "../../api/schema";
import { loadSettings, problems } from "../../forms/draft";
import { ProblemList } from "../../forms/ProblemList";
import { isSection, pathOf, type Schema, schemaAt } from "../../forms/schema";
import { useLoad } from "../../lib/useLoad";
import { Icon } from "../../parts/Icon";
import { Loaded } from "../../parts/Loaded";
import { SelectField } from "../../parts/SelectField";
import { go, route } from "../../state/route";
import { Backup } from "./Backup";
import { Directory } from "./Directory";
import { Form, routeKeys } from "./Form";
import { Log } from "./Log";
import { Profiles } from "./Profiles";
import { SaveBar } from "./SaveBar";
import { Users } from "./Users";

/** The pages that are not forms of the configuration. */
const tools: Record<string, FunctionComponent<{ status: Status }>> = {
  profiles: Profiles,
  directory: Directory,
  users: Users,
  backup: Backup,
  log: Log,
};

const titles: Record<string, string> = {
  general: "General",
  routes: "Routes",
  profiles: "Profiles",
  directory: "Directory",
  users: "Users and tokens",
  backup: "Backup and support",
  log: "Log",
};

/** The menu. A section of the configuration that it does not name goes under "System". */
function menuOf(schema: Schema): [heading: string, pages: string[]][] {
  const named: [string, string[]][] = [
    ["On air", ["general", "radios", "dmo", "tmo", "repeater", "gateway"]],
    ["Traffic", ["routes", "bridge", "operator", "directory", "profiles"]],
    ["Connections", ["mqtt", "pei", "audio", "position"]],
  ];
  const rest = (schema["x-order"] ?? []).filter(
    (key) => hasPage(schema, key) && !named.some(([, pages]) => pages.includes(key)),
  );
  return [...named, ["System", ["users", ...rest, "backup", "log"]]];
}

function hasPage(schema: Schema, key: string): boolean {
  const shape = schemaAt(schema, [key]);
  return shape !== undefined && isSection(shape);
}

function pageOf(schema: Schema, key: string): string {
  const [section = "", member = ""] = pathOf(key).map(String);
  if (section === "bridge" && routeKeys.includes(member)) return "routes";
  return section === "profiles" || hasPage(schema, section) ? section : "general";
}

export function Settings({ status }: { status: Status }) {
  const settings = useLoad(loadSettings, { on: ["setting"] });
  return (
    <Loaded from={settings}>
      {(schema) => {
        const menu = menuOf(schema);
        const all = menu.flatMap(([, pages]) => pages);
        const page = all.find((name) => name === route.value[1]) ?? "general";
        const titleOf = (name: string) => titles[name] ?? schemaAt(schema, [name])?.title ?? name;
        const Tool = tools[page];
        return (
          <div class="settings">
            <nav aria-label="Settings">
              {menu.map(([heading, pages]) => (
                <div key={heading}>
                  <h2>{heading}</h2>
                  {pages.map((name) => (
                    <a key={name} href={`#/settings/${name}`} aria-current={name === page ? "page" : undefined}>
                      {titleOf(name)}
                      {problems.value.some(({ key }) => key && pageOf(schema, key) === name) && <Icon name="warn" />}
                    </a>
                  ))}
                </div>
              ))}
            </nav>
            <div class="stack">
              <div class="settings-picker">
                <SelectField
                  label="Section"
                  options={all.map((name) => [name, titleOf(name)])}
                  value={page}
                  onChange={(name) => go(`settings/${name}`)}
                />
              </div>
              <ProblemList linkTo={(key) => `#/settings/${pageOf(schema, key)}`} />
              {Tool ? <Tool status={status} /> : <Form key={page} page={page} schema={schema} status={status} />}
              <SaveBar status={status} />
            </div>
          </div>
        );
      }}
    </Loaded>
  );
}
