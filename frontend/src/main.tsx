import "@fontsource-variable/inter/wght.css";
import "./ui/tokens.css";
import "./ui/base.css";
import "./ui/controls.css";
import { render } from "preact";
import { loadPlotly } from "./charts/plotly";
import { App } from "./shell/App";

render(<App />, document.getElementById("app") as HTMLElement);
void loadPlotly(); // ready by the time a study is opened
