import "@fontsource-variable/inter/wght.css";
import "./ui/tokens.css";
import "./ui/base.css";
import "./ui/controls.css";
import { render } from "preact";
import { App } from "./app/App";
import { loadPlotly } from "./charts/plotly";
import { PatientPage } from "./screens/patient/PatientPage";
import { watchForIdleness } from "./shell/lock";
import { RETURN_PATH, reportArrival } from "./shell/singleSignOn";

const root = document.getElementById("app") as HTMLElement;
if (location.pathname === "/patient") render(<PatientPage />, root);
else if (location.pathname === RETURN_PATH) reportArrival();
else {
  watchForIdleness();
  render(<App />, root);
  void loadPlotly(); // ready by the time a study is opened
}
