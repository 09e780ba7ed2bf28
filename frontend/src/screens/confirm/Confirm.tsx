import { useLayoutEffect, useState } from "preact/hooks";
import type { Range } from "@/api/types";
import { CommandButton } from "@/commands/CommandButton";
import type { Confirmation, Statement } from "@/signing/confirmation";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { Dock } from "@/workstation/Dock";
import { evidenceOf } from "./Evidence";
import { ReportStrips } from "./ReportStrips";
import { Sidebar } from "./Sidebar";
import { StatementRow } from "./StatementRow";
import { useConfirmation, useStatementReview } from "./statementReview";
import "./confirm.css";

/** The physician's screen: each statement beside its evidence, and the way to sign them. */
export function Confirm() {
  return <Loaded query={useConfirmation()}>{(shown) => <Statements shown={shown} />}</Loaded>;
}

function Statements({ shown }: { shown: Confirmation }) {
  const { cursor } = useReview();
  const [showsSignal, setShowsSignal] = useState(false);
  function onChoose(statement: Statement) {
    const evidence = evidenceOf(statement);
    if (evidence) cursor.show(evidence.whole ? { ...evidence, kind: "pause" } : evidence);
  }
  const { statements, choice, mayDecide, isSettled, progress, give, write, pane, isTooSoon } =
    useStatementReview(shown, { onChoose, showsSignal });
  // Whatever gives the keys to the strip also shows it, so that no beat is edited unseen.
  useLayoutEffect(() => {
    if (cursor.hasKeys.value) setShowsSignal(true);
  }, [cursor.hasKeys.value]);
  useLayoutEffect(
    () => keepInView(document.querySelector(".statement[aria-current=true] .words")),
    [showsSignal],
  );

  function openSignal(place = choice.place) {
    choice.moveTo(place);
    cursor.hasKeys.value = true;
  }

  function openStrip(strip: Range) {
    cursor.show(strip);
    cursor.hasKeys.value = true;
  }

  function closeSignal() {
    cursor.hasKeys.value = false;
    setShowsSignal(false);
  }

  usePane({ ...pane, open: () => openSignal(), back: closeSignal });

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
  return (
    <div class="confirm column grow">
      <div class="confirm-layout">
        <Panel title="Statements" note={progress} class="grow" tools={tools}>
          <Scroll>
            <ol class="statements">
              {statements.map((statement, place) => (
                <StatementRow
                  key={statement.key}
                  statement={statement}
                  sheet={statement.key === "rhythm" ? shown.sheet : null}
                  isCurrent={place === choice.place}
                  isTooSoon={isTooSoon}
                  onChoose={() => choice.moveTo(place)}
                  onOpen={() => openSignal(place)}
                  onVerdict={
                    mayDecide
                      ? (verdict, correlation) => give(verdict, place, correlation)
                      : undefined
                  }
                  onReword={() => write(statement)}
                />
              ))}
            </ol>
            <ReportStrips shown={shown} onOpen={openStrip} />
          </Scroll>
        </Panel>
        <Sidebar
          shown={{ ...shown, statements }}
          onWriteImpression={pane.confirming?.impression}
          {...{ mayDecide, isSettled }}
        />
      </div>
      {showsSignal && <Dock />}
    </div>
  );
}
