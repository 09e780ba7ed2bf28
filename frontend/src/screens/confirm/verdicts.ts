import { useState } from "preact/hooks";
import type { Schemas } from "@/api/types";
import type { Review } from "@/study/review";

export type Confirmation = Schemas["Confirmation"];
export type Statement = Schemas["Statement"];
export type Verdict = "accepted" | "rejected";

export const isOpen = ({ status }: Statement) => status === "open";

/** The statements with the verdicts that are still being saved, so that keys never wait. */
export function useVerdicts(review: Review, shown: Confirmation) {
  const [given, setGiven] = useState<{ keys: string[]; verdict: Verdict; revision?: number }[]>([]);
  const pending = given.filter(
    ({ revision }) => revision === undefined || revision > shown.revision,
  );

  async function decide(keys: string[], verdict: Verdict) {
    const mine = { keys, verdict };
    setGiven((others) => [...others, mine]);
    const receipt = await review.edit({ kind: "decide_statements", ...mine }, shown.revision);
    const saved = receipt ? [{ ...mine, revision: receipt.revision }] : [];
    setGiven((all) => all.flatMap((one) => (one === mine ? saved : one)));
  }

  const statements = shown.statements.map((statement): Statement => {
    const verdict = pending.findLast(({ keys }) => keys.includes(statement.key))?.verdict;
    return verdict ? { ...statement, status: verdict, reopened_from: null } : statement;
  });
  return { statements, decide };
}
