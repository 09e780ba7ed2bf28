import { contains, rangeOf, type Schemas } from "@/api/types";
import { Surroundings } from "@/ecg/Surroundings";
import { newId } from "@/saving/uuid";
import { useChoice } from "@/study/choice";
import { TimeFields } from "@/study/dialogs";
import { findingTarget, usePane } from "@/study/pane";
import { type Review, useReview } from "@/study/review";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { Check, Field, type Values } from "@/ui/forms";
import { useGlance } from "@/ui/glance";
import { Icon, IconButton } from "@/ui/Icon";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty } from "@/ui/states";

type Row = Schemas["DiaryRow"];

const findingOf = (row: Row) => ({ ...rangeOf(row), kind: null });

export function Diary() {
  const review = useReview();
  const [rows, canEdit] = [review.diary.value, review.study.value.can_edit];
  const choice = useChoice(
    rows.map(({ key }) => key),
    (place) => rows[place] && review.cursor.show(findingOf(rows[place])),
  );
  const current = rows[choice.place];
  const isRecorded = current && contains(review.whole, current.sample);
  usePane({
    target: isRecorded ? findingTarget(`Symptom at ${current.time}`, findingOf(current)) : null,
    down: (direction) => choice.moveTo(choice.place + direction),
    hasSeen: useGlance(current?.key),
    advance: choice.advance,
  });

  const write = (row?: Row) => openDialog(<EntryDialog {...{ review, row }} />);
  const hasSeenRows = useGlance(rows.length); // the next row moves up under the pointer
  const remove = ({ key }: Row) =>
    hasSeenRows() && review.edit({ kind: "set_diary_entry", key, entry: null });
  const add = (
    <button type="button" disabled={!canEdit} onClick={() => write()}>
      <Icon name="plus" /> Add a symptom
    </button>
  );
  return (
    <>
      <Panel title="Diary" class="grow" tools={add}>
        {rows.length === 0 ? (
          <Empty title="No symptoms">
            <p>The file has no event marks. Add what the patient wrote in their diary.</p>
          </Empty>
        ) : (
          <Scroll>
            <table>
              <thead>
                <tr>
                  <th>Time</th>
                  <th>Symptom</th>
                  <th colSpan={2}>The heart at that time</th>
                </tr>
              </thead>
              <tbody>
                {rows.map((row, place) => (
                  <tr
                    key={row.key}
                    ref={row === current ? keepInView : undefined}
                    class="pressable"
                    aria-current={row === current}
                    onClick={() => choice.moveTo(place)}
                  >
                    <td>{row.time}</td>
                    <td>
                      <b>{row.entry.text || "Event mark"}</b>{" "}
                      {row.entry.syncope && <span class="badge error">Syncope</span>}
                      {row.entry.answers?.map(({ question, yes }) => (
                        <div key={question} class="small muted">
                          {question} <b>{yes ? "Yes" : "No"}</b>
                        </div>
                      ))}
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
                          onClick={() => remove(row)}
                        />
                      </span>
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
          </Scroll>
        )}
      </Panel>
      {isRecorded && <Surroundings title={`Around ${current.time}`} about={current} />}
    </>
  );
}

function EntryDialog({ review, row }: { review: Review; row?: Row }) {
  // A button mark keeps its place in the signal, whatever the start time.
  const sample = row?.entry.sample ?? null;
  function save({ text, number, has }: Values) {
    const time = text("time").padStart(text("time").length > 5 ? 8 : 5, "0");
    const when =
      sample === null ? { day_number: number("day") ?? 1, clock_time: time } : { sample };
    const entry = {
      ...(sample === null ? {} : row?.entry),
      text: text("text"),
      syncope: has("syncope"),
      ...when,
    };
    return review.submit({ kind: "set_diary_entry", key: row?.key ?? newId(), entry });
  }
  return (
    <FormDialog
      title={row ? "Edit the symptom" : "Add a symptom"}
      submitLabel="Save"
      onSubmit={save}
    >
      <Field label="Symptom">
        <input name="text" maxLength={200} defaultValue={row?.entry.text} required />
      </Field>
      {sample === null && (
        <TimeFields review={review} sample={row?.sample ?? review.cursor.sample.peek()} />
      )}
      <Check
        name="syncope"
        label="The patient fainted (syncope)"
        defaultChecked={row?.entry.syncope}
      />
    </FormDialog>
  );
}
