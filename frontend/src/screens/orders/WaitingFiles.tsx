/** The watched folder's files that need a person. */

import { useState } from "preact/hooks";
import { ApiError, answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { Link } from "@/browser/router";
import { useMismatch } from "@/screens/patients/choosing";
import { type Answers, arrivals } from "@/screens/upload/jobs";
import { QuestionDialog } from "@/screens/upload/QuestionDialog";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { ago, count, duration } from "@/ui/format";
import { ErrorNote, Segments } from "@/ui/forms";
import { notify } from "@/ui/Notices";
import { Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import { OrderPicker, SAME_PATIENT } from "./OrderPicker";
import type { Order } from "./words";

type WatchedFile = Schemas["WatchedFile"];

const REFRESH_MS = 5000;
const ON_ORDER = [
  [true, "On an order"],
  [false, "With no order"],
] as const;

const useArrivals = () =>
  useQuery(["arrivals", arrivals.value], () => answer(api.GET("/internal/arrivals")), {
    everyMs: REFRESH_MS,
  });
const pathOf = ({ id }: WatchedFile) => ({ path: { arrival_id: id } });
const refresh = () => void arrivals.value++;

function fileFacts({ details, duration_s }: WatchedFile) {
  if (!details) return "";
  const { name, identifier, birth_date } = details.patient;
  const who = [name, identifier && `ID ${identifier}`, birth_date && `born ${birth_date}`];
  const start = details.start_date && `from ${details.start_date}`;
  const facts = [...(who.some(Boolean) ? who : ["no patient"]), duration(duration_s ?? 0), start];
  return facts.filter(Boolean).join(" · ");
}

const answersInWords = ({ fs, unit, leads }: Answers) =>
  [fs && `${fs} Hz`, unit, ...(leads ?? [])].filter(Boolean).join(", ");

/** A notice on the worklist of the files that need a person, so that none waits unseen. */
export function WaitingFilesNote() {
  const { total, problem } = useArrivals().data ?? {};
  return (
    <>
      <ErrorNote text={problem} />
      {Boolean(total) && (
        <p class="notice warning">
          <span>
            <Link href="/orders?state=files">
              {count(total ?? 0, "file")} from the watched folder
            </Link>{" "}
            {total === 1 ? "needs" : "need"} a person, and will not be scanned until then.
          </span>
        </p>
      )}
    </>
  );
}

export function WaitingFiles() {
  const content = ({ files, total }: Schemas["WatchedFiles"]) =>
    total ? (
      <Scroll>
        <table>
          <TableHead columns={["File, and what it says", "Why it waits", "Arrived"]} hasActions />
          <tbody>
            {files.map((file) => (
              <Row key={file.id} file={file} />
            ))}
          </tbody>
        </table>
        {total > files.length && <p class="padded muted">And {total - files.length} more.</p>}
      </Scroll>
    ) : (
      <Empty title="No file is waiting" />
    );
  return <Loaded query={useArrivals()}>{content}</Loaded>;
}

function Row({ file }: { file: WatchedFile }) {
  const isRefused = file.state === "refused";
  return (
    <tr>
      <td class="reason">
        <b>{file.file_name}</b>
        <small>{fileFacts(file)}</small>
      </td>
      <td class="reason">
        {isRefused && <span class="badge error">Refused</span>} {file.reason}
      </td>
      <td>{ago(file.arrived_at)}</td>
      <td>
        <div class="row actions">
          {!isRefused && (
            <button type="button" onClick={() => openDialog(<AcceptDialog file={file} />)}>
              Say whose it is…
            </button>
          )}
          <button type="button" onClick={() => openDialog(<DiscardDialog file={file} />)}>
            Discard…
          </button>
        </div>
      </td>
    </tr>
  );
}

function AcceptDialog(props: { file: WatchedFile; answers?: Answers; order?: Order | null }) {
  const { file, answers } = props;
  const [isOnOrder, setIsOnOrder] = useState(props.order !== null);
  const [chosen, setChosen] = useState(props.order ?? null);
  const order = isOnOrder ? chosen : null;
  const mismatch = useMismatch(order?.id, SAME_PATIENT);

  function ask(error: unknown) {
    if (!(error instanceof ApiError && error.problem.question)) throw error;
    const onAnswer = (more: Answers) =>
      openDialog(<AcceptDialog {...{ file, order }} answers={{ ...answers, ...more }} />);
    const { question, detail } = error.problem;
    openDialog(<QuestionDialog reason={detail} {...{ question, onAnswer }} />);
  }
  async function accept() {
    if (isOnOrder && !order) throw new Error("Choose the order.");
    await mismatch
      .attempt((despite_mismatch) => {
        const body = { ...answers, accession_number: order?.accession_number, despite_mismatch };
        const params = pathOf(file);
        return answer(api.POST("/internal/arrivals/{arrival_id}/accept", { params, body }));
      })
      .then((study) => notify(`The file is now study ${study.id}.`), ask)
      .finally(refresh);
  }
  return (
    <FormDialog
      title="Whose recording is it?"
      submitLabel="Make the study"
      onSubmit={accept}
      disposable
    >
      <p>
        <b>{file.file_name}</b> {file.details && `says: ${fileFacts(file)}`}
      </p>
      {answers && <p class="notice info">It will be read with: {answersInWords(answers)}.</p>}
      <Segments label="Order" options={ON_ORDER} value={isOnOrder} onChange={setIsOnOrder} />
      {isOnOrder ? (
        <OrderPicker likely={file.likely_orders} chosen={chosen} onChoose={setChosen} />
      ) : (
        <p class="muted">The study takes the file's own details, as an upload does.</p>
      )}
      {mismatch.check}
    </FormDialog>
  );
}

function DiscardDialog({ file }: { file: WatchedFile }) {
  const params = pathOf(file);
  const discard = () =>
    answer(api.DELETE("/internal/arrivals/{arrival_id}", { params })).finally(refresh);
  return (
    <FormDialog title="Discard the file" submitLabel="Discard it" onSubmit={discard}>
      <p>
        <b>{file.file_name}</b>{" "}
        {file.state === "refused"
          ? `leaves this list. It stays in the watched folder, under set-aside/${file.id}.`
          : "is deleted without being scanned. This cannot be undone."}
      </p>
    </FormDialog>
  );
}
