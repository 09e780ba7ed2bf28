import "@fontsource-variable/inter/wght.css";
import "./ui/tokens.css";
import "./ui/base.css";
import "./ui/controls.css";
import { render } from "preact";
import { loadPlotly } from "./charts/plotly";
import { PatientPage } from "./screens/patient/PatientPage";
import { RETURN_PATH, reportArrival } from "./screens/sign-in/singleSignOn";
import { App } from "./shell/App";
import { watchForIdleness } from "./shell/lock";

const root = document.getElementById("app") as HTMLElement;
if (location.pathname === "/patient") render(<PatientPage />, root);
else if (location.pathname === RETURN_PATH) reportArrival();
else {
  watchForIdleness();
  render(<App />, root);
  void loadPlotly(); // ready by the time a study is opened
}
