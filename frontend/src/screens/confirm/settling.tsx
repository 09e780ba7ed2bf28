import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { hasRole } from "@/shell/account";
import { notify } from "@/shell/Notices";
import { useChoice } from "@/study/choice";
import type { Pane } from "@/study/pane";
import { useReview } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { SignDialog, WordingDialog } from "./dialogs";

export type Confirmation = Schemas["Confirmation"];
export type Statement = Schemas["Statement"];
export type Verdict = "accepted" | "rejected";

export async function readConfirmation(study_id: number) {
  const params = { path: { study_id } };
  const asked = api.GET("/internal/studies/{study_id}/confirmation", { params });
  return (await answer(asked)) as Confirmation;
}

export function useConfirmation() {
  const { path, revision } = useReview();
  return useQuery(() => readConfirmation(path.study_id), [revision.value]);
}

interface SettlingOptions {
  onChoose?(statement: Statement): void;
  /** An added statement can then take the strip in view as its evidence. */
  showsSignal?: boolean;
}

/** Going through a study's statements to its signing. The view gives `pane` to the keys. */
export function useSettling(shown: Confirmation, { onChoose, showsSignal }: SettlingOptions = {}) {
  const review = useReview();
  const { statements, decide } = useVerdicts(shown);
  const mayDecide = review.study.value.state === "to_confirm" && hasRole("physician");
  const choice = useChoice(
    statements.map(({ key }) => key),
    (place) => {
      onChoose?.(statements[place] as Statement);
      review.cursor.hasKeys.value = false;
    },
  );
  const open = statements.filter(({ status }) => status === "open");
  const routineKeys = open
    .filter(({ urgency, reopened_from }) => urgency === "routine" && !reopened_from)
    .map(({ key }) => key);

  function give(verdict: Verdict, place = choice.place) {
    const { key } = statements[place] as Statement;
    void decide([key], verdict);
    const later = open.filter((one) => statements.indexOf(one) > place);
    const next = [...later, ...open].find((one) => one.key !== key);
    choice.moveTo(next ? statements.indexOf(next) : place);
  }

  function sign() {
    if (!open[0]) return openDialog(<SignDialog review={review} />);
    choice.moveTo(statements.indexOf(open[0]));
    notify(`${count(open.length, "statement is", "statements are")} still open.`);
  }

  const write = (statement?: Statement) =>
    openDialog(<WordingDialog {...{ review, shown, statement, showsSignal }} />);
  const verdicts = { accept: () => give("accepted"), reject: () => give("rejected") };
  const confirming = {
    reword: () => write(statements[choice.place]),
    add: () => write(),
    acceptRoutine: routineKeys.length ? () => decide(routineKeys, "accepted") : undefined,
    sign,
  };
  const pane: Pane = {
    target: { name: "The chosen statement", ...(mayDecide ? verdicts : {}) },
    down: (direction) => choice.moveTo(choice.place + direction),
    confirming: mayDecide ? confirming : undefined,
  };
  const progress = open.length ? `${open.length} of ${statements.length} open` : "All are settled";
  return { statements, choice, mayDecide, isSettled: !open.length, progress, give, write, pane };
}

/** The statements with the verdicts that are still being saved, so that keys never wait. */
function useVerdicts(shown: Confirmation) {
  const review = useReview();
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
