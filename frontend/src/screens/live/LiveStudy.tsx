import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { AppBar } from "@/shell/AppBar";
import { notify, notifyError } from "@/shell/Notices";
import { Link, useTitle } from "@/shell/router";
import { UrgencyBadge } from "@/study/badges";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { exactMoment, whole } from "@/ui/format";
import { Menu } from "@/ui/Menu";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Failure, Loading } from "@/ui/states";
import { acknowledge } from "./Alerts";
import { useLiveTraces } from "./Board";
import { DosesDialog } from "./DosesDialog";
import { useStaffPoll } from "./polling";
import { offerToken } from "./secrets";
import { Tile } from "./Tile";
import { EventStrip } from "./traces";
import { nameOf } from "./words";

type Study = Schemas["LiveStudy"];
type LiveEvent = Schemas["LiveEvent"];

const POLL_MS = 1500;

const isWaiting = (event: LiveEvent) => event.alerted_at !== null && !event.acknowledged_at;

/** One live patient: what the monitor has done, and what the staff can do. */
export function LiveStudy({ id }: { id: number }) {
  useTitle(`Live study ${id}`);
  const params = { path: { study_id: id } };
  const poll = useStaffPoll(
    (signal) => api.GET("/api/v1/studies/{study_id}/live", { params, signal }),
    POLL_MS,
  );
  const { data: study, failure } = poll;
  const problem =
    failure === 404 ? `There is no live study ${id}.` : "The server cannot be reached.";
  return (
    <>
      <AppBar />
      <main class="page">
        {failure !== null && <Failure text={problem} retry={poll.askNow} />}
        {failure === null && !study && <Loading />}
        {failure === null && study && (
          <>
            <Heading study={study} onChange={poll.askNow} />
            <div class="board">
              <Side study={study} />
              <Events study={study} onChange={poll.askNow} />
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
  const traces = useLiveTraces(() => (study.ending ? [] : [study.study_id]));
  return (
    <div class="stack live-side">
      {!study.ending && (
        <Tile
          patient={study}
          at={study.at}
          trace={traces.get(study.study_id)}
          alert={study.events.find(isWaiting)}
        />
      )}
      {study.call_request === "seen" && (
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
                  <th>{name}</th>
                  <td class="number">{whole(live)}</td>
                  <td class="number">{whole(final)}</td>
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
                <td class="number">{whole(count)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </Panel>
    </div>
  );
}

function Events({ study, onChange }: { study: Study; onChange(): void }) {
  const [chosenId, choose] = useState<number | null>(null);
  const events = study.events.toSorted(
    (one, other) => Date.parse(other.occurred_at) - Date.parse(one.occurred_at),
  );
  const chosen = events.find(({ id }) => id === chosenId) ?? events.find(isWaiting) ?? events[0];
  if (!chosen) {
    return (
      <Panel title="Events">
        <Empty title="No events">
          <p>Strips, interviews and alerts are listed here as the protocol asks for them.</p>
        </Empty>
      </Panel>
    );
  }
  const address = `/studies/${study.study_id}/strip?at=${chosen.sample / study.sampling_rate_hz}`;
  return (
    <div class="live-events">
      <Panel title="Events" note="The newest first">
        <Scroll>
          <table>
            <thead>
              <tr>
                <th>Time</th>
                <th>Condition</th>
                <th>Patient's answers</th>
                <th>Alert</th>
              </tr>
            </thead>
            <tbody>
              {events.map((event) => (
                <tr
                  key={event.id}
                  class="pressable"
                  aria-current={event === chosen}
                  onClick={() => choose(event.id)}
                >
                  <td>
                    <button type="button" class="link">
                      {exactMoment(event.occurred_at)}
                    </button>
                  </td>
                  <td>
                    <b>{event.title}</b> {event.detail} <UrgencyBadge urgency={event.urgency} />
                  </td>
                  <td class="small">
                    {event.answers.map(({ question, yes }) => (
                      <div key={question} class={yes ? "" : "muted"}>
                        {question} <b>{yes ? "Yes" : "No"}</b>
                      </div>
                    ))}
                    {event.asked && !event.answers.length && (
                      <span class="muted">Not answered</span>
                    )}
                  </td>
                  <td>
                    {isWaiting(event) ? (
                      <button
                        type="button"
                        onClick={() => acknowledge([event]).then(onChange, notifyError)}
                      >
                        Acknowledge
                      </button>
                    ) : (
                      event.acknowledged_by && (
                        <span class="muted">Acknowledged by {event.acknowledged_by}</span>
                      )
                    )}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </Scroll>
      </Panel>
      <Panel
        title={chosen.title}
        note={[exactMoment(chosen.occurred_at), chosen.detail].filter(Boolean).join(" · ")}
        tools={<Link href={address}>Open in the study</Link>}
      >
        <Scroll class="padded">
          <EventStrip key={chosen.id} event={chosen} />
        </Scroll>
      </Panel>
    </div>
  );
}
