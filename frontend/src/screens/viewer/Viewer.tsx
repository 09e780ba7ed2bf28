import { Tachogram, usePeriodFollowingStrip } from "@/ecg/Tachogram";
import { EpisodeList } from "./EpisodeList";
import "./viewer.css";

/** The strip at its largest, under the tachogram and the list of episodes. */
export function Viewer() {
  usePeriodFollowingStrip();
  return (
    <>
      <Tachogram class="grow" note="Click to go there, drag to select, wheel to zoom" />
      <EpisodeList />
    </>
  );
}
