import { useRef } from "preact/hooks";
import { contains, rangeOf, type Schemas } from "@/api/types";
import { Surroundings } from "@/ecg/Surroundings";
import { useChoice } from "@/study/choice";
import { findingTarget, usePane } from "@/study/pane";
import { useFirstShownAt } from "@/study/queries";
import { type Review, useReview } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import { IconButton } from "@/ui/Icon";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import { useTapGuard } from "@/ui/tapGuard";
import { EntryDialog } from "./EntryDialog";
import { NewLine } from "./NewLine";
import { SleepMarks } from "./SleepMarks";
import "./diary.css";

type Row = Schemas["DiaryRow"];
type Entry = NonNullable<Schemas["SetDiaryEntry"]["entry"]>;

const HEART_HEADING = (
  <th title="Within 45 s of a button press, or 5 minutes of a written time">
    The heart at that time
  </th>
);

const findingOf = (row: Row) => ({ ...rangeOf(row), kind: null });

export function Diary() {
  const review = useReview();
  const [{ rows, added }, canEdit] = [withOwnEdits(review), review.study.value.can_edit];
  const choice = useChoice(
    rows.map(({ key }) => key),
    (place) => rows[place] && review.cursor.show(findingOf(rows[place])),
  );
  const current = rows[choice.place];
  const isRecorded = current && contains(review.whole, current.sample);
  const revision = review.diaryRevision.value;
  const shownAt = useFirstShownAt({ revision, loading: false }, current?.key);
  usePane({
    target: isRecorded
      ? findingTarget(`Symptom at ${current.time}`, findingOf(current), shownAt)
      : null,
    down: (direction) => choice.moveTo(choice.place + direction),
    hasSeen: useTapGuard(current?.key),
    advance: choice.advance,
  });

  // A line that has just been typed is scrolled to, so that it can be checked.
  const typedKey = useRef<string>(undefined);
  typedKey.current = added.at(-1)?.[0] ?? typedKey.current;

  const write = (row: Row) => openDialog(<EntryDialog {...{ review, row, revision }} />);
  const hasSeenRows = useTapGuard(rows.length); // the next row moves up under the pointer
  const remove = ({ key, entry: was }: Row) =>
    hasSeenRows() && review.edit({ kind: "set_diary_entry", key, entry: null, was }, revision);
  return (
    <>
      <Panel title="Diary" class="diary">
        {canEdit && <NewLine />}
        {rows.length + added.length === 0 ? (
          <Empty title="No symptoms">
            <p>The file has no event marks. Add what the patient wrote in their diary.</p>
          </Empty>
        ) : (
          <Scroll>
            <table>
              <TableHead columns={["Time", "Symptom", HEART_HEADING]} hasActions />
              <tbody>
                {rows.map((row, place) => (
                  <tr
                    key={row.key}
                    ref={row === current || row.key === typedKey.current ? keepInView : undefined}
                    class="pressable"
                    aria-current={row === current}
                    onClick={() => choice.moveTo(place)}
                  >
                    <td>
                      {row.time}{" "}
                      {!contains(review.whole, row.sample) && (
                        <span class="badge warning">Outside the recording</span>
                      )}
                    </td>
                    <td>
                      <Symptom entry={row.entry} />
                    </td>
                    <td>{row.finding}</td>
                    <td>
                      <span class="row">
                        <button
                          type="button"
                          class="quiet"
                          disabled={!canEdit}
                          onClick={() => write(row)}
                        >
                          Edit
                        </button>
                        <IconButton
                          icon="close"
                          label="Remove"
                          disabled={!canEdit}
                          aria-disabled={hasSeenRows.isTooSoon.value}
                          onClick={() => remove(row)}
                        />
                      </span>
                    </td>
                  </tr>
                ))}
                {added.map(([key, entry]) => (
                  <tr key={key} ref={keepInView}>
                    <td>{entry.clock_time}</td>
                    <td>
                      <Symptom entry={entry} />
                    </td>
                    <td colSpan={2} class="muted">
                      Being saved…
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
          </Scroll>
        )}
        <SleepMarks />
      </Panel>
      {isRecorded && <Surroundings title={`Around ${current.time}`} about={current} />}
    </>
  );
}

/** Returns the rows as this page's edits will leave them, and new entries that have no row yet. */
function withOwnEdits(review: Review): { rows: Row[]; added: [key: string, entry: Entry][] } {
  const entries = new Map<string, Entry | null>();
  for (const edit of review.editsAfter(review.diaryRevision.value)) {
    if (edit.kind === "set_diary_entry") entries.set(edit.key, edit.entry);
  }
  const rows = review.diary.value.flatMap((row) => {
    const entry = entries.get(row.key);
    entries.delete(row.key);
    return entry === null ? [] : { ...row, entry: { ...row.entry, ...entry } };
  });
  return { rows, added: [...entries].filter((one): one is [string, Entry] => one[1] !== null) };
}

function Symptom({ entry }: { entry: Entry }) {
  return (
    <>
      <b>{entry.text || "Event mark"}</b>{" "}
      {entry.syncope && <span class="badge error">Syncope</span>}
      {entry.answers?.map(({ question, yes }) => (
        <div key={question} class="small muted">
          {question} <b>{yes ? "Yes" : "No"}</b>
        </div>
      ))}
    </>
  );
}
