import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { notifyError } from "@/shell/Notices";
import { Link } from "@/shell/router";
import { UrgencyBadge } from "@/study/badges";
import { closeDialog, Dialog, openDialog } from "@/ui/Dialog";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty } from "@/ui/states";
import { toneOf } from "./Tile";
import { EventStrip } from "./traces";
import { nameOf, since, timeOfDay } from "./words";

type Alert = Schemas["Alert"];
type Group = [Alert, ...Alert[]];

export const acknowledge = (alerts: Schemas["LiveEvent"][]) =>
  answer(api.POST("/api/v1/live/acknowledge", { body: { alert_ids: alerts.map(({ id }) => id) } }));

/** One patient's alerts of one condition are one card, so that none is pushed out of sight. */
function grouped(alerts: Alert[]): Group[] {
  const groups = new Map<string, Group>();
  for (const alert of alerts) {
    const key = `${alert.study_id} ${alert.condition}`;
    groups.set(key, [...(groups.get(key) ?? []), alert] as Group);
  }
  return [...groups.values()];
}

export function Alerts({ board, onChange }: { board: Schemas["Board"]; onChange(): void }) {
  const waiting = board.alerts.length;
  return (
    <Panel title="Alerts" note={waiting ? `${waiting} to acknowledge` : ""}>
      {waiting === 0 ? (
        <Empty title="No alerts">
          <p>An alert stays here until someone acknowledges it.</p>
        </Empty>
      ) : (
        <Scroll>
          {grouped(board.alerts).map((group) => (
            <Card key={group[0].id} group={group} at={board.at} onChange={onChange} />
          ))}
        </Scroll>
      )}
    </Panel>
  );
}

function Card({ group, at, onChange }: { group: Group; at: string; onChange(): void }) {
  const [first] = group;
  const settle = (alerts: Alert[]) => acknowledge(alerts).then(onChange, notifyError);
  const affirmed = group.flatMap(({ answers }) => answers).filter(({ yes }) => yes);
  const showStrips = () =>
    openDialog(
      <StripsDialog group={group} onAcknowledge={(shown) => settle(shown).then(closeDialog)} />,
    );
  return (
    <article class={`alert ${toneOf(first)}`} aria-label={`${first.title}, ${nameOf(first)}`}>
      <div class="row wrap">
        <h3>{first.title}</h3>
        <UrgencyBadge urgency={first.urgency} />
        {group.some(({ escalated }) => escalated) && <span class="badge escalated">Escalated</span>}
      </div>
      <p class="clip">
        <Link href={`/live/${first.study_id}`}>{nameOf(first)}</Link>{" "}
        <span class="muted">{first.patient_identifier}</span>
      </p>
      <p>
        {first.detail}
        {group.length > 1 && <b>{`${first.detail && ", "}and ${group.length - 1} more`}</b>}
      </p>
      {[...new Set(affirmed.map(({ question }) => question))].map((question) => (
        <p key={question} class="small">
          {question} <b>Yes</b>
        </p>
      ))}
      <div class="row">
        <span class="grow muted small">
          {timeOfDay(first.occurred_at)} · waiting {since(first.alerted_at ?? at, at)}
        </span>
        {first.strip_start_sample !== null && (
          <button type="button" onClick={showStrips}>
            Strip
          </button>
        )}
        <button type="button" class="primary" onClick={() => settle(group)}>
          Acknowledge
        </button>
      </div>
    </article>
  );
}

const MOST_STRIPS = 5;

function StripsDialog(props: { group: Group; onAcknowledge(shown: Alert[]): void }) {
  const [[first], shown] = [props.group, props.group.slice(0, MOST_STRIPS)];
  return (
    <Dialog title={`${first.title}: ${nameOf(first)} ${first.patient_identifier}`} wide>
      <div class="stack">
        {shown.map((alert) => (
          <section key={alert.id} class="stack">
            <h3>{[timeOfDay(alert.occurred_at), alert.detail].filter(Boolean).join(" · ")}</h3>
            <EventStrip event={alert} />
          </section>
        ))}
        <div class="row">
          <button type="button" class="primary" onClick={() => props.onAcknowledge(shown)}>
            {shown.length > 1 ? `Acknowledge these ${shown.length}` : "Acknowledge"}
          </button>
          <Link href={`/live/${first.study_id}`}>All of this patient's events</Link>
        </div>
      </div>
    </Dialog>
  );
}
