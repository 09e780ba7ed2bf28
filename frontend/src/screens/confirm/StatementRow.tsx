import type { ReadonlySignal } from "@preact/signals";
import type { Schemas } from "@/api/types";
import { type Statement, statementPart } from "@/signing/confirmation";
import { Sheet } from "@/signing/Sheet";
import { StatementWords } from "@/signing/StatementWords";
import { keepInView } from "@/ui/layout";
import { Evidence, evidenceOf, OpenSignal } from "./Evidence";
import type { Verdict } from "./settling";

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
  onVerdict?(verdict: Verdict): void;
  onReword(): void;
}

export function StatementRow(props: RowProps) {
  const { statement, sheet, isCurrent, onVerdict, onOpen } = props;
  const evidence = evidenceOf(statement);
  const button = (label: string, key: string, run: () => void) => (
    <button
      type="button"
      aria-disabled={props.isTooSoon}
      onClick={(event) => {
        event.stopPropagation();
        run();
      }}
    >
      {label}
      {isCurrent && <kbd>{key}</kbd>}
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
