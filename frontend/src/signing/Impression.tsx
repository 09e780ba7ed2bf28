import { useRef } from "preact/hooks";
import { FormDialog } from "@/ui/Dialog";
import { Field } from "@/ui/forms";
import { type Confirmation, impressionPart } from "./confirmation";
import { Phrases } from "./Phrases";
import "./signing.css";

export const IMPRESSION_KEY = "Ctrl+I";
const LONGEST_TEXT = 10_000;

interface ImpressionProps {
  shown: Confirmation;
  /** Left out for someone who may only read. */
  onWrite?(): void;
}

/** The physician's own reading, which heads the report. */
export function Impression({ shown, onWrite }: ImpressionProps) {
  const { impression, drafted_impression, statements } = shown;
  if (!impression && !onWrite) return null;
  const isNext = drafted_impression && statements.every(({ status }) => status !== "open");
  return (
    <section class="briefing impression" aria-label="Impression">
      <div class="row">
        <h3 class="grow">Impression</h3>
        {onWrite && (
          <button type="button" class={isNext && !impression ? "primary" : ""} onClick={onWrite}>
            {impression ? "Change…" : "Write…"} <kbd>{IMPRESSION_KEY}</kbd>
          </button>
        )}
      </div>
      {impression && (
        <p class="wording" data-part={impressionPart(impression)}>
          {impression}
        </p>
      )}
    </section>
  );
}

interface ImpressionDialogProps {
  /** As it was when the dialog opened, so that a colleague's later words are not overwritten. */
  shown: Confirmation;
  onSave(text: string): unknown;
}

export function ImpressionDialog({ shown, onSave }: ImpressionDialogProps) {
  const { impression, drafted_impression: draft, indication } = shown;
  const box = useRef<HTMLTextAreaElement>(null);

  /** Types into the box, in a way that Ctrl+Z takes back. */
  function type(text: string, replacesAll = false) {
    const area = box.current as HTMLTextAreaElement;
    area.focus();
    if (replacesAll) area.select();
    const needsSpace = /\S$/.test(area.value.slice(0, area.selectionStart));
    document.execCommand("insertText", false, needsSpace ? ` ${text}` : text);
  }

  /** Returns the selected words, or else the line that holds the caret. */
  function chosenWords() {
    const { value, selectionStart, selectionEnd } = box.current as HTMLTextAreaElement;
    const line = value.split("\n")[value.slice(0, selectionStart).split("\n").length - 1];
    return (value.slice(selectionStart, selectionEnd) || line || "").trim();
  }

  function saveOnCtrlEnter(event: KeyboardEvent) {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (!event.repeat) box.current?.form?.requestSubmit();
  }

  return (
    <FormDialog
      title="Impression"
      wide
      submitLabel="Save"
      onSubmit={({ text }) => onSave(text("text"))}
    >
      {indication && (
        <p class="wording question">
          <b>Referral question:</b> {indication}
        </p>
      )}
      {shown.is_impression_outdated && (
        <p class="notice warning">The findings have changed since this was written.</p>
      )}
      <div class="impression-layout">
        <div class="stack">
          <Field label="As the report will read. Ctrl+Enter saves.">
            <textarea
              ref={box}
              name="text"
              rows={13}
              maxLength={LONGEST_TEXT}
              defaultValue={impression || draft}
              onKeyDown={saveOnCtrlEnter}
            />
          </Field>
          {draft && (
            <div class="row">
              <button type="button" onClick={() => type(draft, true)}>
                Use the draft
              </button>
              <span class="muted small">
                The draft states facts. The diagnosis is yours to add.
              </span>
            </div>
          )}
        </div>
        <Phrases onInsert={type} chosenWords={chosenWords} />
      </div>
    </FormDialog>
  );
}
