import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { Link, useTitle } from "@/browser/router";
import { AppBar } from "@/shell/AppBar";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { integer } from "@/ui/format";
import { Menu } from "@/ui/Menu";
import { notify, notifyError } from "@/ui/Notices";
import { Panel } from "@/ui/Panel";
import { Failure, Loading } from "@/ui/states";
import { useLiveTraces } from "./Board";
import { DosesDialog } from "./DosesDialog";
import { Events, inOrder, isWaiting, PAGE_EVENTS } from "./Events";
import { useStaffPoll } from "./polling";
import { offerToken } from "./secrets";
import { Tile } from "./Tile";
import { nameOf, timeOfDay } from "./words";

type Study = Schemas["LiveStudy"];

const POLL_MS = 1500;
// A total's name is its only key in the API, so the clinicians' words are given here.
const TOTAL_LABELS: Record<string, string> = {
  "V beats": "PVCs",
  "V couplets": "Ventricular couplets",
  "V runs": "Ventricular runs",
  "S beats": "PACs",
  "S runs": "Supraventricular runs",
};

/** One live patient: what the monitor has done, and what the staff can do. */
export function LiveStudy({ id }: { id: number }) {
  useTitle(`Live study ${id}`);
  const [before, setBefore] = useState<number>();
  const params = { path: { study_id: id }, query: { before, limit: PAGE_EVENTS } };
  const poll = useStaffPoll(
    ["live study", id, before],
    (signal) => api.GET("/api/v1/studies/{study_id}/live", { params, signal }),
    POLL_MS,
  );
  const { data: study, failure } = poll;
  const isShown = study && failure !== 404;
  const problem =
    failure === 404 ? `There is no live study ${id}.` : "The server cannot be reached.";
  return (
    <>
      <AppBar />
      <main class="page">
        {failure !== null && !isShown && <Failure text={problem} retry={poll.askNow} />}
        {failure === null && !study && <Loading />}
        {isShown && (
          <>
            <Heading study={study} onChange={poll.askNow} />
            {failure !== null && (
              <p class="notice error" role="alert">
                {problem} What this page shows is from {timeOfDay(study.at)}.
              </p>
            )}
            <div class={`board ${failure === null ? "" : "cut-off"}`}>
              <Side study={study} />
              <Events study={study} before={before} onTurn={setBefore} onChange={poll.askNow} />
            </div>
          </>
        )}
      </main>
    </>
  );
}

function Heading({ study, onChange }: { study: Study; onChange(): void }) {
  const { study_id } = study;
  const options = { params: { path: { study_id } } };
  async function askToCall() {
    await answer(api.POST("/api/v1/studies/{study_id}/live/call-request", options));
    notify("The patient's page now asks them to call the clinic");
    onChange();
  }
  const end = () => answer(api.POST("/api/v1/studies/{study_id}/live/end", options)).then(onChange);
  const confirmEnd = () =>
    openDialog(
      <FormDialog
        title={`End the live study of ${nameOf(study)}?`}
        submitLabel="End it"
        onSubmit={end}
      >
        <p>
          Monitoring stops, and nothing more is taken from the recorder. The whole recording is then
          scanned, and joins the worklist with its edits, strips and diary.
        </p>
      </FormDialog>,
    );
  const more = () => [
    { label: "Dose reminders…", run: () => openDialog(<DosesDialog study={study} />) },
    { label: "Recorder's token…", run: () => offerToken(study_id, "recorder") },
    { label: "End the live study…", startsGroup: true, run: confirmEnd },
  ];
  return (
    <div class="row wrap">
      <h1 class="clip">{nameOf(study)}</h1>
      <span class="muted">
        ID {study.patient_identifier || "none"} · born {study.birth_date ?? "unknown"} · study{" "}
        {study_id}
      </span>
      {study.simulated && <span class="badge warning">Simulated</span>}
      <span class={`badge ${study.ending ? "" : "good"}`}>{study.ending ? "Ended" : "Live"}</span>
      <span class="grow" />
      <Link class="button primary" href={`/studies/${study_id}/overview`}>
        Tables, trends and editing
      </Link>
      {study.settled_samples > 0 && (
        <a class="button" href={`/api/v1/studies/${study_id}/report`} download>
          {study.ending ? "Report" : "Preliminary report"}
        </a>
      )}
      {!study.ending && (
        <>
          <button type="button" onClick={() => offerToken(study_id, "patient")}>
            Patient's link
          </button>
          <button type="button" onClick={() => askToCall().catch(notifyError)}>
            Ask to call
          </button>
          <Menu label="More" items={more} alignRight />
        </>
      )}
    </div>
  );
}

function Side({ study }: { study: Study }) {
  const traces = useLiveTraces([study.study_id], () => (study.ending ? [] : [study.study_id]));
  return (
    <div class="stack live-side">
      {!study.ending && (
        <Tile
          patient={study}
          at={study.at}
          trace={traces.get(study.study_id)}
          alert={inOrder(study.events).find(isWaiting)}
        />
      )}
      {study.call_request === "seen" && !study.ending && (
        <p class="notice info">The patient has seen the request to call.</p>
      )}
      {study.totals && (
        <Panel title="Totals" note="Both before any edits">
          <table>
            <thead>
              <tr>
                <td />
                <th class="number">Live</th>
                <th class="number">Final scan</th>
              </tr>
            </thead>
            <tbody>
              {study.totals.map(({ name, live, final }) => (
                <tr key={name}>
                  <th>{TOTAL_LABELS[name] ?? name}</th>
                  <td class="number">{integer(live)}</td>
                  <td class="number">{integer(final)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </Panel>
      )}
      <Panel title="Conditions in the signal" note="Locked-out ones too">
        {study.counts.length === 0 && <p class="padded muted">None so far.</p>}
        <table>
          <tbody>
            {study.counts.map(({ condition, title, count }) => (
              <tr key={condition}>
                <th>{title}</th>
                <td class="number">{integer(count)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </Panel>
    </div>
  );
}
