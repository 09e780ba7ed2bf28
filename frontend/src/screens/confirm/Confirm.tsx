import { useLayoutEffect, useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { CommandButton } from "@/commands/CommandButton";
import { hasRole } from "@/shell/account";
import { notify } from "@/shell/Notices";
import { useChoice } from "@/study/choice";
import { Dock } from "@/study/Dock";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { SignDialog, WordingDialog } from "./dialogs";
import { Sidebar } from "./Sidebar";
import { evidenceOf, StatementRow } from "./StatementRow";
import { type Confirmation, isOpen, type Statement, useVerdicts, type Verdict } from "./verdicts";
import "./confirm.css";

/** The physician's screen: each statement beside its evidence, and the way to sign them. */
export function Confirm() {
  const review = useReview();
  const params = { path: review.path };
  const confirmation = useQuery(
    () => answer(api.GET("/internal/studies/{study_id}/confirmation", { params })),
    [review.revision.value],
  );
  return (
    <Loaded query={confirmation}>{(shown) => <Statements shown={shown as Confirmation} />}</Loaded>
  );
}

function Statements({ shown }: { shown: Confirmation }) {
  const review = useReview();
  const { cursor } = review;
  const { statements, decide } = useVerdicts(review, shown);
  const mayDecide = review.study.value.state === "to_confirm" && hasRole("physician");
  const [showsSignal, setShowsSignal] = useState(false);
  const choice = useChoice(
    statements.map(({ key }) => key),
    (place) => {
      const evidence = evidenceOf(statements[place]);
      if (evidence) cursor.show({ ...evidence, kind: evidence.whole ? "pause" : null });
      cursor.hasKeys.value = false;
    },
  );
  // Whatever gives the keys to the strip also shows it, so that no beat is edited unseen.
  useLayoutEffect(() => {
    if (cursor.hasKeys.value) setShowsSignal(true);
  }, [cursor.hasKeys.value]);
  useLayoutEffect(
    () => keepInView(document.querySelector(".statement[aria-current=true] .words")),
    [showsSignal],
  );

  const current = statements[choice.place] as Statement;
  const open = statements.filter(isOpen);
  const routine = open.filter(
    ({ urgency, reopened_from }) => urgency === "routine" && !reopened_from,
  );

  function give(verdict: Verdict, place = choice.place) {
    const { key } = statements[place] as Statement;
    void decide([key], verdict);
    const later = open.filter((one) => statements.indexOf(one) > place);
    const next = [...later, ...open].find((one) => one.key !== key);
    choice.moveTo(next ? statements.indexOf(next) : place);
  }

  function openSignal(place = choice.place) {
    choice.moveTo(place);
    cursor.hasKeys.value = true;
  }

  function closeSignal() {
    cursor.hasKeys.value = false;
    setShowsSignal(false);
  }

  function sign() {
    if (!open[0]) return openDialog(<SignDialog review={review} />);
    choice.moveTo(statements.indexOf(open[0]));
    notify(`${count(open.length, "statement is", "statements are")} still open.`);
  }

  const write = (statement?: Statement) =>
    openDialog(<WordingDialog {...{ review, shown, statement, showsSignal }} />);
  const verdicts = { accept: () => give("accepted"), reject: () => give("rejected") };
  usePane({
    target: { name: "The chosen statement", ...(mayDecide ? verdicts : {}) },
    down: (direction) => choice.moveTo(choice.place + direction),
    open: () => openSignal(),
    back: closeSignal,
    confirming: mayDecide
      ? {
          reword: () => write(current),
          add: () => write(),
          acceptRoutine: routine.length
            ? () =>
                decide(
                  routine.map(({ key }) => key),
                  "accepted",
                )
            : undefined,
          sign,
        }
      : undefined,
  });

  const tools = (
    <>
      {showsSignal && (
        <button type="button" onClick={closeSignal}>
          Hide the signal
        </button>
      )}
      {mayDecide && <CommandButton id="addStatement" withKey />}
      {mayDecide && <CommandButton id="acceptRoutine" withKey />}
    </>
  );
  const note = open.length ? `${open.length} of ${statements.length} open` : "All are settled";
  return (
    <div class="confirm column grow">
      <div class="confirm-desk">
        <Panel title="Statements" note={note} class="grow" tools={tools}>
          <Scroll>
            <ol class="statements">
              {statements.map((statement, place) => (
                <StatementRow
                  key={statement.key}
                  statement={statement}
                  sheet={statement.key === "rhythm" ? shown.sheet : null}
                  isCurrent={place === choice.place}
                  onChoose={() => choice.moveTo(place)}
                  onOpen={() => openSignal(place)}
                  onVerdict={mayDecide ? (verdict) => give(verdict, place) : undefined}
                  onReword={() => write(statement)}
                />
              ))}
            </ol>
          </Scroll>
        </Panel>
        <Sidebar {...{ shown, mayDecide }} openCount={open.length} />
      </div>
      {showsSignal && <Dock />}
    </div>
  );
}
