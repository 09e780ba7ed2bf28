import { useState } from "preact/hooks";
import { hasRole } from "@/api/account";
import {
  type Confirmation,
  type Correlation,
  correlationOf,
  impressionPart,
  isReopened,
  partsOf,
  readConfirmation,
  type Statement,
  statementPart,
} from "@/signing/confirmation";
import { ImpressionDialog } from "@/signing/Impression";
import { NOT_ALL_SEEN } from "@/signing/SignDialog";
import { SeenParts, useSeenParts } from "@/signing/seen";
import { useChoice } from "@/study/choice";
import { useStudyQuery } from "@/study/queries";
import { type Review, useReview } from "@/study/review";
import type { Pane } from "@/study/targets";
import { openDialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { notify } from "@/ui/Notices";
import { useTapGuard } from "@/ui/tapGuard";
import { WordingDialog } from "./dialogs";
import { stripPart, stripsToSee } from "./ReportStrips";
import { SignStudy } from "./SignStudy";

export type Verdict = "accepted" | "rejected";

interface Given {
  keys: string[];
  verdict: Verdict;
  correlations: Record<string, Correlation>;
}

/** The most statements that one edit can decide. */
const MOST_KEYS = 1000;

/** The parts seen in each open study, kept while the user visits other views. */
const seenByStudy = new WeakMap<Review, SeenParts>();

export const useConfirmation = () =>
  useStudyQuery(["confirmation"], (path) => readConfirmation(path.study_id));

interface Options {
  onChoose?(statement: Statement): void;
  /** An added statement can then take the strip in view as its evidence. */
  showsSignal?: boolean;
}

/**
 * Returns the state and the actions for deciding a study's statements and signing it.
 * The view passes `pane` to `usePane`.
 */
export function useStatementReview(shown: Confirmation, { onChoose, showsSignal }: Options = {}) {
  const review = useReview();
  const seen = seenByStudy.get(review) ?? new SeenParts();
  seenByStudy.set(review, seen);
  useSeenParts(seen);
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
  const hasSeen = useTapGuard(`${chosen?.key} ${chosen?.text}`);
  const open = statements.filter(({ status }) => status === "open");
  const routine = open.filter((one) => one.urgency === "routine" && !isReopened(one));

  function give(verdict: Verdict, place = choice.place, chosenCorrelation?: Correlation) {
    const statement = statements[place] as Statement;
    if (!hasSeen()) return; // the list may have moved under a second click
    if (!seen.require([statementPart(statement)])) {
      choice.moveTo(place);
      return notify("This statement had not been on screen whole. Read it, then answer.");
    }
    const decided = { ...statement, correlation: chosenCorrelation ?? statement.correlation };
    seen.add(statementPart({ ...decided, status: verdict }));
    void decide([decided], verdict);
    const isNext = (one: Statement) => one.status === "open" && one !== statement;
    const later = statements.findIndex((one, n) => n > place && isNext(one));
    const next = later >= 0 ? later : statements.findIndex(isNext);
    choice.moveTo(next >= 0 ? next : place);
  }

  /** Accepts the routine statements that have been on screen, and scrolls to the next. */
  function acceptRoutine() {
    if (!hasSeen()) return;
    const read = routine.filter((one) => seen.has(statementPart(one)));
    const unseen = routine.filter((one) => !seen.has(statementPart(one)));
    while (read.length) void decide(read.splice(0, MOST_KEYS), "accepted");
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
  async function saveImpression(text: string) {
    seen.add(impressionPart(text.replaceAll("\r\n", "\n").trim()));
    await review.submit({ kind: "set_impression", text, was: shown.impression }, shown.revision);
  }
  const verdicts = { accept: () => give("accepted"), reject: () => give("rejected") };
  const confirming = {
    reword: () => write(chosen),
    add: () => write(),
    impression: () => openDialog(<ImpressionDialog shown={shown} onSave={saveImpression} />),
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

/** Returns the statements with unsaved verdicts applied, so that keys never wait for the server. */
function useVerdicts(shown: Confirmation) {
  const review = useReview();
  const [given, setGiven] = useState<(Given & { revision?: number })[]>([]);

  async function decide(decided: Statement[], verdict: Verdict) {
    const mine: Given = { keys: decided.map(({ key }) => key), verdict, correlations: {} };
    for (const statement of verdict === "accepted" ? decided : []) {
      const correlation = correlationOf(statement);
      if (correlation) mine.correlations[statement.key] = correlation;
    }
    setGiven((others) => [...others, mine]);
    const receipt = await review.edit({ kind: "decide_statements", ...mine }, shown.revision);
    const saved = receipt ? [{ ...mine, revision: receipt.revision }] : [];
    setGiven((all) => all.flatMap((one) => (one === mine ? saved : one)));
  }

  const pending = new Map(
    given
      .filter(({ revision }) => revision === undefined || revision > shown.revision)
      .flatMap((one) => one.keys.map((key) => [key, one] as const)),
  );
  const statements = shown.statements.map((statement): Statement => {
    const one = pending.get(statement.key);
    if (!one) return statement;
    return {
      ...statement,
      status: one.verdict,
      correlation: one.correlations[statement.key] ?? null,
    };
  });
  return { statements, decide };
}
