import { CommandButton } from "@/commands/CommandButton";
import { Sheet } from "@/screens/confirm/Sheet";
import { Steps, Warnings } from "@/screens/confirm/Steps";
import { type Confirmation, useConfirmation, useSettling } from "@/screens/confirm/settling";
import { Link } from "@/shell/router";
import { UrgencyBadge } from "@/study/badges";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import { capitalised } from "@/ui/format";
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
            <Scroll>{shown.sheet && <Sheet sheet={shown.sheet} />}</Scroll>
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
  const { statements, choice, mayDecide, isSettled, progress, pane } = useSettling(shown);
  usePane(pane);
  return (
    <Panel title="Statements" note={mayDecide && progress}>
      <Scroll>
        <ol class="resting-statements">
          {statements.map(({ key, text, status, urgency }, place) => (
            <li key={key} data-status={status}>
              <button
                type="button"
                aria-current={mayDecide && place === choice.place}
                onClick={() => choice.moveTo(place)}
              >
                <span class="grow">{text}</span>
                <UrgencyBadge urgency={urgency} />
                {status !== "open" && <span class="badge">{capitalised(status)}</span>}
              </button>
            </li>
          ))}
        </ol>
        <div class="padded stack small">
          <Warnings shown={shown} />
          <p class="muted">Not assessed: {shown.not_assessed.join(", ")}.</p>
        </div>
      </Scroll>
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
            Hand over
          </Link>
        </div>
      ) : (
        <Steps {...{ mayDecide, isSettled }} />
      )}
    </Panel>
  );
}
