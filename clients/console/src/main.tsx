import { render } from "preact";
import { App } from "./shell/app";
import "uplot/dist/uPlot.min.css";
import "./styles/base.css";
import "./styles/controls.css";
import "./styles/shell.css";
import "./styles/charts.css";
import "./styles/content.css";
import "./styles/dialogs.css";

render(<App />, document.getElementById("app") ?? document.body);
