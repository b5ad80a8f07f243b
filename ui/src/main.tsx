import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/parts.css";
import "./styles/shell.css";
import "./styles/overview.css";
import "./styles/operate.css";
import "./styles/inspect.css";
import "./styles/settings.css";
import { render } from "preact";
import { App } from "./shell/App";
import { startSession } from "./state/session";

startSession();
render(<App />, document.getElementById("console") ?? document.body);
