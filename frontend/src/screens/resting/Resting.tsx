import { Link } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { ReportStrips } from "@/screens/confirm/ReportStrips";
import { Steps, Warnings } from "@/screens/confirm/Steps";
import { useConfirmation, useStatementReview } from "@/screens/confirm/statementReview";
import type { Confirmation } from "@/signing/confirmation";
import { Sheet } from "@/signing/Sheet";
import { SigningPanel } from "@/signing/SigningPanel";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { MedianBeats } from "./MedianBeats";
import "./resting.css";

/** A short ECG on one screen: its sheet, its median beats and its statements. */
export function Resting() {
  return (
    <Loaded query={useConfirmation()}>
      {(shown) => (
        <div class="resting">
          <Panel title="ECG" class="resting-sheet">
            <Scroll>
              {shown.sheet && <Sheet sheet={shown.sheet} />}
              <ReportStrips shown={shown} />
            </Scroll>
          </Panel>
          <Statements shown={shown} />
          <MedianBeats />
        </div>
      )}
    </Loaded>
  );
}

function Statements({ shown }: { shown: Confirmation }) {
  const { id, state } = useReview().study.value;
  const { statements, choice, mayDecide, isSettled, progress, pane } = useStatementReview(shown);
  usePane(pane);
  return (
    <SigningPanel
      shown={{ ...shown, statements }}
      note={mayDecide && progress}
      alerts={<Warnings shown={shown} />}
      choice={mayDecide ? choice : undefined}
      onWriteImpression={pane.confirming?.impression}
    >
      {mayDecide && (
        <div class="row wrap steps">
          <CommandButton id="accept" withKey />
          <CommandButton id="reword" withKey>
            Reword
          </CommandButton>
          <CommandButton id="reject" withKey>
            Reject
          </CommandButton>
        </div>
      )}
      {state === "to_edit" ? (
        <div class="row wrap steps">
          <Link class="button" href={`/studies/${id}/strip`}>
            Correct beats or rhythm
          </Link>
          <Link class="button primary" href={`/studies/${id}/hand-over`}>
            Send for review
          </Link>
        </div>
      ) : (
        <Steps {...{ mayDecide, isSettled }} />
      )}
    </SigningPanel>
  );
}
