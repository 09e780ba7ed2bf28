import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { CommandButton } from "@/commands/CommandButton";
import { SignDialog, WordingDialog } from "@/screens/confirm/dialogs";
import { Sheet } from "@/screens/confirm/Sheet";
import { type Confirmation, isOpen, type Statement, useVerdicts } from "@/screens/confirm/verdicts";
import { hasRole } from "@/shell/account";
import { notify } from "@/shell/Notices";
import { Link } from "@/shell/router";
import { UrgencyBadge } from "@/study/badges";
import { useChoice } from "@/study/choice";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import { capitalised, count } from "@/ui/format";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { MedianBeats } from "./MedianBeats";
import "./resting.css";

/** A short ECG on one screen: its sheet, its median beats and its statements. */
export function Resting() {
  const review = useReview();
  const params = { path: review.path };
  const confirmation = useQuery(
    async () =>
      (await answer(
        api.GET("/internal/studies/{study_id}/confirmation", { params }),
      )) as Confirmation,
    [review.revision.value],
  );
  return (
    <Loaded query={confirmation}>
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
  const review = useReview();
  const { statements, decide } = useVerdicts(review, shown);
  const { id, state } = review.study.value;
  const mayDecide = state === "to_confirm" && hasRole("physician");
  const choice = useChoice(
    statements.map(({ key }) => key),
    () => {
      review.cursor.hasKeys.value = false;
    },
  );
  const current = statements[choice.place] as Statement;
  const open = statements.filter(isOpen);

  function give(verdict: "accepted" | "rejected") {
    void decide([current.key], verdict);
    choice.moveTo(choice.place + 1);
  }
  const write = (statement?: Statement) =>
    openDialog(<WordingDialog {...{ review, shown, statement }} showsSignal={false} />);
  const sign = () =>
    open.length
      ? notify(`${count(open.length, "statement is", "statements are")} still open.`)
      : openDialog(<SignDialog review={review} />);
  const verdicts = { accept: () => give("accepted"), reject: () => give("rejected") };
  usePane({
    target: { name: "The chosen statement", ...(mayDecide ? verdicts : {}) },
    down: (direction) => choice.moveTo(choice.place + direction),
    confirming: mayDecide ? { reword: () => write(current), add: () => write(), sign } : undefined,
  });

  return (
    <Panel title="Statements" note={mayDecide && `${open.length} open`}>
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
                {urgency !== "routine" && <UrgencyBadge urgency={urgency} />}
                {status !== "open" && <span class="badge">{capitalised(status)}</span>}
              </button>
            </li>
          ))}
        </ol>
        <p class="padded muted small">Not assessed: {shown.not_assessed.join(", ")}.</p>
      </Scroll>
      <div class="row wrap padded">
        {mayDecide &&
          (["accept", "reject", "reword", "sign"] as const).map((command) => (
            <CommandButton key={command} id={command} withKey />
          ))}
        {state === "to_edit" && (
          <>
            <Link class="button" href={`/studies/${id}/strip`}>
              Correct beats or rhythm
            </Link>
            <Link class="button primary" href={`/studies/${id}/hand-over`}>
              Hand over
            </Link>
          </>
        )}
      </div>
    </Panel>
  );
}
