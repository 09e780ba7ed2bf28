import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";

export type Confirmation = Schemas["Confirmation"];
export type Statement = Schemas["Statement"];

export async function readConfirmation(study_id: number) {
  const params = { path: { study_id } };
  const asked = api.GET("/internal/studies/{study_id}/confirmation", { params });
  return (await answer(asked)) as Confirmation;
}

export const isReopened = ({ status, reopened_from, earlier_verdict }: Statement) =>
  status === "open" && Boolean(earlier_verdict ?? reopened_from);

/** What people have written for the physician, each under its title. */
export function notesOf(shown: Confirmation): [title: string, text: string][] {
  const notes: [string, string][] = [
    ["Reason for the amendment", shown.amendment_reason],
    ["Returned earlier with the note", shown.return_note],
    ["Indication", shown.indication],
    ["Technician's summary", shown.summary],
  ];
  return notes.filter(([, text]) => text);
}

// A part's name holds its content, so a part that changes has to be seen again.

export const SHEET_PART = "sheet";

export const statementPart = ({ key, fingerprint, text, status }: Statement) =>
  JSON.stringify([key, fingerprint, text, status === "rejected"]);

export const notePart = (title: string, text: string) => JSON.stringify([title, text]);

export const cautionPart = (text: string) => notePart("Caution", text);

/** The names of the parts that every screen must have shown before it signs. */
export const partsOf = (shown: Confirmation): string[] => [
  ...(shown.sheet ? [SHEET_PART] : []),
  ...notesOf(shown).map(([title, text]) => notePart(title, text)),
  ...shown.cautions.map(cautionPart),
  ...shown.statements.map(statementPart),
];
