import type { ComponentChildren } from "preact";
import { keepInView } from "@/ui/layout";
import { Panel, Scroll } from "@/ui/Panel";
import { Briefing, Problems } from "./Briefing";
import { type Confirmation, statementPart } from "./confirmation";
import { Impression } from "./Impression";
import { StatementWords } from "./StatementWords";

interface SigningPanelProps {
  shown: Confirmation;
  /** Beside the title. */
  note?: ComponentChildren;
  /** Above all else, such as a call that is due. */
  alerts?: ComponentChildren;
  /** Given where statements are settled one by one. */
  choice?: { place: number; moveTo(place: number): void };
  onWriteImpression?(): void;
  /** The buttons, which stay in view. */
  children: ComponentChildren;
}

/** All that a short ECG's report says, for the screens that show its sheet beside it. */
export function SigningPanel(props: SigningPanelProps) {
  const { shown, note, alerts, choice, onWriteImpression, children } = props;
  return (
    <Panel title="Statements" note={note} class="signing-panel">
      <Scroll class="padded stack">
        {alerts}
        <Briefing shown={shown} />
        <ol class="statement-list">
          {shown.statements.map((statement, place) => (
            // biome-ignore lint/a11y/useKeyWithClickEvents: the arrow keys choose a statement
            <li
              key={statement.key}
              ref={place === choice?.place && place > 0 ? keepInView : undefined}
              class={choice && "pressable"}
              aria-current={place === choice?.place}
              data-key={statement.key}
              data-status={statement.status}
              data-part={statementPart(statement)}
              onClick={() => choice?.moveTo(place)}
            >
              <StatementWords statement={statement} />
            </li>
          ))}
        </ol>
        <Impression shown={shown} onWrite={onWriteImpression} />
        <Problems problems={shown.problems} />
        {shown.not_assessed.length > 0 && (
          <p class="muted small">Not assessed: {shown.not_assessed.join(", ")}.</p>
        )}
      </Scroll>
      {children}
    </Panel>
  );
}
