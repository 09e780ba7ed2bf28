import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Edit, Study } from "@/api/types";
import { saves } from "@/saving/saves";
import { useReview } from "@/study/review";
import { Form, type Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";

interface NoteFormProps<Note extends "details" | "thresholds"> {
  note: Note;
  submitLabel: string;
  savedNotice: string;
  editOf(values: Values, opened: Values): Edit;
  children(stored: Study["notes"][Note]): ComponentChildren;
}

/**
 * A form for one of a study's notes. It follows other people's changes until something is typed.
 * From then on it keeps its values and their revision, so that a save overwrites nothing unseen.
 */
export function NoteForm<Note extends "details" | "thresholds">(props: NoteFormProps<Note>) {
  const review = useReview();
  const study = review.study.value;
  const [held, hold] = useState<Study | null>(null);
  const [resets, setResets] = useState(0);
  const { notes, revision } = held ?? study;
  const wasRefused = useRef(false);

  async function save(values: Values, opened: Values) {
    wasRefused.current = false;
    await review.submit(props.editOf(values, opened), revision).catch((error) => {
      wasRefused.current = true;
      throw error;
    });
    if (!saves().trouble.peek()) notify(props.savedNotice);
  }

  // "Apply mine anyway" saves a refused edit without this form.
  useEffect(
    () =>
      saves().onSaved(async ({ studyId, change }) => {
        const isOurs = change.action === "edit" && change.edit.kind === `set_${props.note}`;
        if (!wasRefused.current || !isOurs || studyId !== study.id) return;
        wasRefused.current = false;
        await review.refresh().catch(() => {});
        hold(null);
        setResets((count) => count + 1);
      }),
    [],
  );

  return (
    <Form
      key={JSON.stringify([notes[props.note], resets])}
      pinned
      submitLabel={props.submitLabel}
      disabled={!study.can_edit}
      onUnsaved={(isUnsaved) => hold(isUnsaved ? (held ?? study) : null)}
      onSubmit={save}
    >
      {props.children(notes[props.note])}
    </Form>
  );
}
