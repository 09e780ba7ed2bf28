import { useState } from "preact/hooks";
import { hasRole } from "@/api/account";
import {
  type Confirmation,
  isReopened,
  partsOf,
  readConfirmation,
  type Statement,
  statementPart,
} from "@/signing/confirmation";
import { NOT_ALL_SEEN } from "@/signing/SignDialog";
import { SeenParts, useWatching } from "@/signing/seen";
import { useChoice } from "@/study/choice";
import { useStudyQuery } from "@/study/queries";
import { type Review, useReview } from "@/study/review";
import type { Pane } from "@/study/targets";
import { openDialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { useGlance } from "@/ui/glance";
import { notify } from "@/ui/Notices";
import { WordingDialog } from "./dialogs";
import { stripPart, stripsToSee } from "./ReportStrips";
import { SignStudy } from "./SignStudy";

export type Verdict = "accepted" | "rejected";

/** The most statements that one edit can decide. */
const MOST_KEYS = 1000;

/** Kept for as long as the study is open, so that a visit to another view forgets nothing. */
const seenByStudy = new WeakMap<Review, SeenParts>();

export const useConfirmation = () =>
  useStudyQuery(["confirmation"], (path) => readConfirmation(path.study_id));

interface SettlingOptions {
  onChoose?(statement: Statement): void;
  /** An added statement can then take the strip in view as its evidence. */
  showsSignal?: boolean;
}

/** Going through a study's statements to its signing. The view gives `pane` to the keys. */
export function useSettling(shown: Confirmation, { onChoose, showsSignal }: SettlingOptions = {}) {
  const review = useReview();
  const seen = seenByStudy.get(review) ?? new SeenParts();
  seenByStudy.set(review, seen);
  useWatching(seen);
  const { statements, decide } = useVerdicts(shown);
  const mayDecide = review.study.value.state === "to_confirm" && hasRole("physician");
  const choice = useChoice(
    statements.map(({ key }) => key),
    (place) => {
      onChoose?.(statements[place] as Statement);
      review.cursor.hasKeys.value = false;
    },
  );
  const chosen = statements[choice.place];
  const hasSeen = useGlance(`${chosen?.key} ${chosen?.text}`);
  const open = statements.filter(({ status }) => status === "open");
  const routine = open.filter((one) => one.urgency === "routine" && !isReopened(one));

  function give(verdict: Verdict, place = choice.place) {
    const statement = statements[place] as Statement;
    if (!hasSeen()) return; // the list may have moved under a second click
    if (!seen.require([statementPart(statement)])) {
      choice.moveTo(place);
      return notify("This statement had not been on screen whole. Read it, then answer.");
    }
    seen.add(statementPart({ ...statement, status: verdict }));
    void decide([statement.key], verdict);
    const isNext = (one: Statement) => one.status === "open" && one !== statement;
    const later = statements.findIndex((one, n) => n > place && isNext(one));
    const next = later >= 0 ? later : statements.findIndex(isNext);
    choice.moveTo(next >= 0 ? next : place);
  }

  /** Accepts those that have been on screen, and turns to the next screenful. */
  function acceptRoutine() {
    if (!hasSeen()) return;
    const keys = routine.filter((one) => seen.has(statementPart(one))).map(({ key }) => key);
    const unseen = routine.filter((one) => !seen.has(statementPart(one)));
    while (keys.length) void decide(keys.splice(0, MOST_KEYS), "accepted");
    const next = unseen[0] ?? open.find((one) => !routine.includes(one));
    if (next) choice.moveTo(statements.indexOf(next));
    seen.require(unseen.map(statementPart));
  }

  const partsToSee = (report: Confirmation) => [
    ...partsOf(report),
    ...stripsToSee(review, report).map(stripPart),
  ];

  function sign() {
    if (open[0]) {
      choice.moveTo(statements.indexOf(open[0]));
      return notify(`${count(open.length, "statement is", "statements are")} still open.`);
    }
    if (!seen.require(partsToSee({ ...shown, statements }))) return notify(NOT_ALL_SEEN);
    const hasSeenAll = (report: Confirmation) => partsToSee(report).every(seen.has);
    openDialog(<SignStudy {...{ review, hasSeenAll }} />);
  }

  const write = (statement?: Statement) =>
    openDialog(<WordingDialog {...{ review, shown, statement, showsSignal }} />);
  const verdicts = { accept: () => give("accepted"), reject: () => give("rejected") };
  const confirming = {
    reword: () => write(chosen),
    add: () => write(),
    acceptRoutine: routine.length ? acceptRoutine : undefined,
    sign,
  };
  const pane: Pane = {
    target: { name: "The chosen statement", ...(mayDecide ? verdicts : {}) },
    hasSeen,
    down: (direction) => choice.moveTo(choice.place + direction),
    confirming: mayDecide ? confirming : undefined,
  };
  const progress = open.length ? `${open.length} of ${statements.length} open` : "All are settled";
  return {
    statements,
    choice,
    mayDecide,
    isSettled: !open.length,
    isTooSoon: hasSeen.isTooSoon,
    progress,
    give,
    write,
    pane,
  };
}

/** The statements with the verdicts that are still being saved, so that keys never wait. */
function useVerdicts(shown: Confirmation) {
  const review = useReview();
  const [given, setGiven] = useState<{ keys: string[]; verdict: Verdict; revision?: number }[]>([]);

  async function decide(keys: string[], verdict: Verdict) {
    const mine = { keys, verdict };
    setGiven((others) => [...others, mine]);
    const receipt = await review.edit({ kind: "decide_statements", ...mine }, shown.revision);
    const saved = receipt ? [{ ...mine, revision: receipt.revision }] : [];
    setGiven((all) => all.flatMap((one) => (one === mine ? saved : one)));
  }

  const pending = new Map(
    given
      .filter(({ revision }) => revision === undefined || revision > shown.revision)
      .flatMap(({ keys, verdict }) => keys.map((key) => [key, verdict] as const)),
  );
  const statements = shown.statements.map((statement): Statement => {
    const verdict = pending.get(statement.key);
    return verdict ? { ...statement, status: verdict } : statement;
  });
  return { statements, decide };
}
