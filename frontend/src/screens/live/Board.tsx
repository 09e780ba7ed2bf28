import { useRef } from "preact/hooks";
import type { Key } from "@/api/cache";
import { api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { useTitle } from "@/browser/router";
import { AppBar } from "@/shell/AppBar";
import { useUnattendedScreen } from "@/shell/lock";
import { openDialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { Check } from "@/ui/forms";
import { Icon } from "@/ui/Icon";
import { notifyError } from "@/ui/Notices";
import { Empty, Loading } from "@/ui/states";
import { Alerts } from "./Alerts";
import { hasSound, useChime } from "./chime";
import { openLiveDemo } from "./demo";
import { useStaffPoll } from "./polling";
import { StartDialog } from "./StartDialog";
import { Tile } from "./Tile";
import { isThinLink } from "./traces";
import { timeOfDay } from "./words";
import "./live.css";

const BOARD_POLL_MS = 500;
const TRACE_POLL_MS = 1000;
const MOST_TRACES = 100;

export function Board() {
  useUnattendedScreen();
  const poll = useStaffPoll(
    ["live board"],
    (signal) => api.GET("/api/v1/live", { signal }),
    BOARD_POLL_MS,
  );
  const [board, isCutOff] = [poll.data, poll.failure !== null];
  const alerts = board?.alerts ?? [];
  const stalled = board?.patients.filter((patient) => patient.stalled).length ?? 0;
  useTitle(alerts.length ? `(${alerts.length}) Live` : "Live");
  const isLoud = alerts.some(({ urgency, escalated }) => urgency === "call_now" || escalated);
  useChime(isLoud || stalled > 0 || isCutOff);
  return (
    <>
      <AppBar />
      <main class="page">
        <div class="row wrap">
          <h1>Live</h1>
          <span class="grow muted">{board && count(board.patients.length, "patient")}</span>
          <Switch label="Sound" of={hasSound} />
          <Switch label="Thin link (6:1)" of={isThinLink} />
          <button type="button" onClick={() => openLiveDemo().then(poll.askNow, notifyError)}>
            Live demo patient
          </button>
          <button type="button" class="primary" onClick={() => openDialog(<StartDialog />)}>
            <Icon name="plus" /> Start a live study
          </button>
        </div>
        {isCutOff && (
          <p class="notice error" role="alert">
            The board cannot reach the server, and would miss a new alert.
            {board && ` What it shows is from ${timeOfDay(board.at)}.`}
          </p>
        )}
        {stalled > 0 && (
          <p class="notice error" role="alert">
            The monitor is not analysing {count(stalled, "patient")}, so it raises no alerts for
            them. Watch their traces, and tell the administrator.
          </p>
        )}
        {board ? (
          <div class={`board ${isCutOff ? "cut-off" : ""}`}>
            <Alerts board={board} onChange={poll.askNow} />
            <Tiles board={board} />
          </div>
        ) : (
          !isCutOff && <Loading />
        )}
      </main>
    </>
  );
}

function Switch({ label, of }: { label: string; of: { value: boolean } }) {
  function set(checked: boolean) {
    of.value = checked;
  }
  return <Check name={label} label={label} defaultChecked={of.value} onChange={set} />;
}

/** Polls the latest seconds of these studies' signal, and returns them by study id. */
export function useLiveTraces(key: Key, studyIds: () => number[]) {
  const { data } = useStaffPoll(
    ["live traces", ...key],
    (signal) => {
      const query = { study: studyIds().slice(0, MOST_TRACES), compressed: isThinLink.value };
      return api.GET("/internal/live/traces", { params: { query }, signal });
    },
    TRACE_POLL_MS,
  );
  return new Map(data?.map((trace) => [trace.study_id, trace]));
}

function Tiles({ board }: { board: Schemas["Board"] }) {
  const grid = useRef<HTMLDivElement>(null);
  const traces = useLiveTraces(["board", board.patients.length], () =>
    [...(grid.current?.querySelectorAll<HTMLElement>("[data-study]") ?? [])]
      .filter((tile) => {
        const { top, bottom } = tile.getBoundingClientRect();
        return bottom > 0 && top < innerHeight;
      })
      .map((tile) => Number(tile.dataset.study)),
  );
  const worst = new Map(board.alerts.toReversed().map((alert) => [alert.study_id, alert]));
  const rank = ({ study_id }: Schemas["LivePatient"]) =>
    worst.get(study_id)?.urgency === "call_now" ? 0 : worst.has(study_id) ? 1 : 2;
  return (
    <div ref={grid} class={board.patients.length ? "tiles" : "panel"}>
      {board.patients.length === 0 && (
        <Empty title="Nobody is being monitored">
          <p>
            Start a live study to get a token for the recorder and a link for the patient's phone,
            or try the demo patient.
          </p>
        </Empty>
      )}
      {board.patients
        .toSorted((one, other) => rank(one) - rank(other))
        .map((patient) => (
          <Tile
            key={patient.study_id}
            patient={patient}
            at={board.at}
            trace={traces.get(patient.study_id)}
            alert={worst.get(patient.study_id)}
          />
        ))}
    </div>
  );
}
