import { Link } from "@/browser/router";
import { SAME_PATIENT } from "@/screens/orders/OrderPicker";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { count, fileSize } from "@/ui/format";
import { IconButton } from "@/ui/Icon";
import { Panel, Scroll } from "@/ui/Panel";
import { type Job, jobs } from "./jobs";
import { QuestionDialog } from "./QuestionDialog";

const STEP_ORDER = ["asking", "mismatch", "refused", "sending", "reading", "waiting", "done"];
const MOST_SHOWN = 100;
const MOST_LINKS = 5;

export function Uploads() {
  const rank = (job: Job) => STEP_ORDER.indexOf(job.state.value.step);
  const all = jobs.value.toSorted((one, other) => rank(one) - rank(other));
  const done = all.filter((job) => job.state.value.step === "done");
  if (!all.length) return null;
  function clear() {
    for (const job of done) job.remove();
  }
  return (
    <Panel
      title="Uploads"
      note={`${done.length} of ${all.length} done`}
      class="uploads"
      tools={
        <button type="button" class="quiet" disabled={!done.length} onClick={clear}>
          Clear those done
        </button>
      }
    >
      <Scroll>
        {all.slice(0, MOST_SHOWN).map((job) => (
          <div key={job.key} class="upload row">
            <b class="clip">{job.files.map(({ name }) => name).join(", ")}</b>
            <span class="row grow">
              <Progress job={job} />
            </span>
            <IconButton
              icon="close"
              label={job.isActive ? "Stop" : "Remove from this list"}
              onClick={() => job.remove()}
            />
          </div>
        ))}
      </Scroll>
    </Panel>
  );
}

function MismatchDialog({ job, reason }: { job: Job; reason: string }) {
  const accept = () => job.start({ despite_mismatch: true });
  return (
    <FormDialog
      title={`Use it for order ${job.order}?`}
      submitLabel="Use it"
      onSubmit={accept}
      disposable
    >
      <p class="notice warning">{reason}</p>
      <label class="check">
        <input type="checkbox" required /> {SAME_PATIENT}
      </label>
    </FormDialog>
  );
}

function Progress({ job }: { job: Job }) {
  const state = job.state.value;
  switch (state.step) {
    case "waiting":
      return <span class="muted">Waiting</span>;
    case "reading":
      return <span class="muted">Reading the recording…</span>;
    case "sending":
      return (
        <>
          <progress aria-label="Upload" value={state.sentBytes} max={job.totalBytes || 1} />
          {fileSize(state.sentBytes)} of {fileSize(job.totalBytes)}
          {state.trouble && (
            <span class="badge warning">{state.trouble} It will go on from here.</span>
          )}
        </>
      );
    case "asking":
      return (
        <>
          <span class="notice warning">{state.reason}</span>
          <button
            type="button"
            class="primary"
            onClick={() =>
              openDialog(<QuestionDialog onAnswer={(answers) => job.start(answers)} {...state} />)
            }
          >
            Answer…
          </button>
        </>
      );
    case "mismatch":
      return (
        <>
          <span class="notice error" role="alert">
            {state.reason}
          </span>
          <button type="button" onClick={() => openDialog(<MismatchDialog job={job} {...state} />)}>
            Use it anyway…
          </button>
        </>
      );
    case "refused":
      return (
        <>
          <span class="notice error" role="alert">
            {state.reason}
          </span>
          <button type="button" onClick={() => job.start()}>
            Try again
          </button>
        </>
      );
    case "done":
      return (
        <span class="row wrap">
          <span class="badge good">{count(state.studies.length, "study", "studies")} made</span>
          {state.studies.slice(0, MOST_LINKS).map(({ id, duplicate_of, accession_number }) => (
            <span key={id}>
              <Link href={`/studies/${id}`}>Open study {id}</Link>{" "}
              {accession_number && <span class="badge info">On order {accession_number}</span>}{" "}
              {duplicate_of && <span class="badge warning">Duplicate of study {duplicate_of}</span>}
            </span>
          ))}
          {state.refused.map((reason) => (
            <span key={reason} class="notice error">
              {reason}
            </span>
          ))}
        </span>
      );
  }
}
