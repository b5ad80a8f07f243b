import type { FunctionComponent } from "preact";
import type { Status } from "../api/schema";
import { History } from "../pages/history/History";
import { Messages } from "../pages/messages/Messages";
import { Overview } from "../pages/overview/Overview";
import { Positions } from "../pages/positions/Positions";
import { Radio } from "../pages/radio/Radio";
import { Settings } from "../pages/settings/Settings";
import { Talk } from "../pages/talk/Talk";
import type { IconName } from "../parts/Icon";

export interface Page {
  path: string;
  title: string;
  icon: IconName;
  View: FunctionComponent<{ status: Status }>;
  /** On a narrow screen it is behind "More". */
  secondary?: boolean;
  adminOnly?: boolean;
}

export const home: Page = { path: "", title: "Overview", icon: "overview", View: Overview };

export const pages: Page[] = [
  home,
  { path: "talk", title: "Talk", icon: "microphone", View: Talk },
  { path: "messages", title: "Messages", icon: "message", View: Messages },
  { path: "positions", title: "Positions", icon: "position", View: Positions },
  { path: "history", title: "History", icon: "clock", View: History, secondary: true },
  { path: "radio", title: "Radio", icon: "spectrum", View: Radio, secondary: true },
  { path: "settings", title: "Settings", icon: "settings", View: Settings, secondary: true, adminOnly: true },
];
