import type { ReadonlySignal } from "@preact/signals";
import type { Schemas } from "@/api/types";
import {
  CORRELATIONS,
  type Correlation,
  type Statement,
  statementPart,
} from "@/signing/confirmation";
import { Sheet } from "@/signing/Sheet";
import { StatementWords } from "@/signing/StatementWords";
import { optionsOf } from "@/ui/forms";
import { keepInView } from "@/ui/layout";
import { Evidence, evidenceOf, OpenSignal } from "./Evidence";
import type { Verdict } from "./statementReview";

interface RowProps {
  statement: Statement;
  /** Shown in place of a strip. */
  sheet: Schemas["Sheet"] | null;
  isCurrent: boolean;
  /** The list has only just moved, so a click may have been meant for another row. */
  isTooSoon: ReadonlySignal<boolean>;
  onChoose(): void;
  onOpen(): void;
  /** Left out for someone who may only read. */
  onVerdict?(verdict: Verdict, correlation?: Correlation): void;
  onReword(): void;
}

export function StatementRow(props: RowProps) {
  const { statement, sheet, isCurrent, onVerdict, onOpen } = props;
  const evidence = evidenceOf(statement);
  const button = (label: string, key: string, run: () => void, isPressed?: boolean) => (
    <button
      key={label}
      aria-pressed={isPressed}
      type="button"
      aria-disabled={props.isTooSoon}
      onClick={(event) => {
        event.stopPropagation();
        run();
      }}
    >
      {label}
      {isCurrent && key && <kbd>{key}</kbd>}
    </button>
  );
  // A statement is seen together with its strip. A sheet is taller, and a part of its own.
  const part = { ref: isCurrent ? keepInView : undefined, "data-part": statementPart(statement) };
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: the arrow keys choose a statement
    <li
      {...(sheet ? {} : part)}
      class={`statement ${statement.urgency} ${evidence && !sheet ? "" : "brief"}`}
      aria-current={isCurrent}
      data-key={statement.key}
      onClick={props.onChoose}
    >
      <div class="words" {...(sheet ? part : {})}>
        <StatementWords statement={statement} />
        {onVerdict && statement.suggested_correlation && (
          <div class="row wrap verdicts">
            {optionsOf(CORRELATIONS).map(([one, name]) =>
              button(name, "", () => onVerdict("accepted", one), one === statement.correlation),
            )}
          </div>
        )}
        {onVerdict && (
          <div class="row verdicts">
            {button("Accept", "A", () => onVerdict("accepted"))}
            {button("Reword", "W", props.onReword)}
            {button(statement.drafted === null ? "Remove" : "Reject", "R", () =>
              onVerdict("rejected"),
            )}
          </div>
        )}
      </div>
      {sheet && (
        <div class="evidence all">
          <Sheet sheet={sheet} />
          <OpenSignal onOpen={onOpen} />
        </div>
      )}
      {!sheet && evidence && <Evidence subject={evidence} onOpen={onOpen} />}
    </li>
  );
}
