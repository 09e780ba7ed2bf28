import { useEffect } from "preact/hooks";
import { answer, api } from "@/api/client";
import { notifyError } from "@/shell/Notices";
import { path } from "@/shell/router";
import { closeDialog, Dialog, openDialog } from "@/ui/Dialog";
import { capitalised, count } from "@/ui/format";
import { Icon } from "@/ui/Icon";
import type { Change, Unsaved } from "./queue";
import { saves } from "./saves";
import "./saving.css";

export function SaveStatus() {
  const { unsaved, trouble } = saves();
  const refusedCount = unsaved.value.filter(({ refusal }) => refusal).length;
  const show = () => openDialog(<UnsavedList />);
  useEffect(() => {
    if (refusedCount) show();
  }, [refusedCount]);

  if (refusedCount || trouble.value) {
    return (
      <button type="button" class="save-trouble" aria-live="assertive" onClick={show}>
        {count(unsaved.value.length, "edit")} not saved{trouble.value && ": trying again"}
      </button>
    );
  }
  if (unsaved.value.length) return <span class="save-status">Saving…</span>;
  if (!path.value.startsWith("/studies/")) return null;
  return (
    <span class="save-status">
      <Icon name="check" size={12} />
      Saved
    </span>
  );
}

function UnsavedList() {
  const { unsaved, trouble } = saves();
  useEffect(() => {
    if (!unsaved.value.length) closeDialog();
  }, [unsaved.value.length]);
  return (
    <Dialog title="Edits that are not saved">
      <div class="stack">
        {trouble.value && (
          <p class="notice warning">
            {trouble.value} These edits stay in this browser, and are sent as soon as they can be.
            <button type="button" onClick={() => saves().sendNow()}>
              Try now
            </button>
          </p>
        )}
        {unsaved.value.map((one) => (
          <div key={one.id} class="unsaved stack">
            <b>
              Study {one.studyId}: {describe(one.change)}
            </b>
            {one.change.action === "edit" && "text" in one.change.edit && (
              <textarea readOnly aria-label="Your text" value={one.change.edit.text} />
            )}
            {one.refusal && (
              <>
                <p class="notice error">{one.refusal}</p>
                <div class="row">
                  <button type="button" onClick={() => sendAgain(one).catch(notifyError)}>
                    Apply mine anyway
                  </button>
                  <button type="button" onClick={() => saves().discard(one)}>
                    Discard mine
                  </button>
                </div>
              </>
            )}
          </div>
        ))}
      </div>
    </Dialog>
  );
}

/** The person has been told what came first, so the change now rests on the newest revision. */
async function sendAgain(refused: Unsaved) {
  const params = { path: { study_id: refused.studyId } };
  const { revision } = await answer(api.GET("/api/v1/studies/{study_id}", { params }));
  const { change } = refused;
  const rebased = change.action === "edit" ? { ...change, baseRevision: revision } : change;
  void saves().add(refused.studyId, rebased);
  saves().discard(refused);
}

function describe(change: Change): string {
  if (change.action !== "edit") return capitalised(change.action);
  const { edit } = change;
  const what = [capitalised(edit.kind.replaceAll("_", " "))];
  if ("beats" in edit) {
    what.push(edit.beats.samples ? count(edit.beats.samples.length, "beat") : "a group of beats");
  }
  if ("label" in edit) what.push(`as ${edit.label}`);
  if ("span_kind" in edit) what.push(`(${edit.span_kind})`);
  return what.join(" ");
}
