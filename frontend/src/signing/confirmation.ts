import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";

export type Confirmation = Schemas["Confirmation"];
export type Statement = Schemas["Statement"];

export type Correlation = NonNullable<Statement["correlation"]>;

export const CORRELATIONS: Record<Correlation, string> = {
  correlates: "Correlates",
  does_not_correlate: "Does not correlate",
  not_assessable: "Not assessable",
};

/** Returns a symptom's confirmed correlation, or else the one that accepting it would confirm. */
export const correlationOf = ({ correlation, suggested_correlation }: Statement) =>
  correlation ?? suggested_correlation;

export async function readConfirmation(study_id: number) {
  const params = { path: { study_id } };
  const asked = api.GET("/internal/studies/{study_id}/confirmation", { params });
  return (await answer(asked)) as Confirmation;
}

/** Returns whether a statement is open again because an edit cancelled its verdict. */
export const isReopened = ({ status, reopened_from, earlier_verdict }: Statement) =>
  status === "open" && Boolean(earlier_verdict ?? reopened_from);

/** Returns the notes written for the physician, each with its title. */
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

export function statementPart(statement: Statement) {
  const { key, fingerprint, text, status } = statement;
  const standing = status === "rejected" ? status : correlationOf(statement);
  return JSON.stringify([key, fingerprint, text, standing]);
}

export const notePart = (title: string, text: string) => JSON.stringify([title, text]);

export const impressionPart = (text: string) => notePart("Impression", text);

export const cautionPart = (text: string) => notePart("Caution", text);

/** Returns the names of the parts that every screen must have shown before it signs. */
export const partsOf = (shown: Confirmation): string[] => [
  ...(shown.sheet ? [SHEET_PART] : []),
  ...(shown.impression ? [impressionPart(shown.impression)] : []),
  ...notesOf(shown).map(([title, text]) => notePart(title, text)),
  ...shown.cautions.map(cautionPart),
  ...shown.statements.map(statementPart),
];
