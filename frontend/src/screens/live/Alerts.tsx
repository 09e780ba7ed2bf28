import type { Schemas } from "@/api/types";
import { Link } from "@/browser/router";
import { UrgencyBadge } from "@/study/badges";
import { closeDialog, Dialog, openDialog } from "@/ui/Dialog";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty } from "@/ui/states";
import { Acknowledge } from "./Acknowledge";
import { toneOf } from "./Tile";
import { EventStrip } from "./traces";
import { nameOf, since, timeOfDay } from "./words";

type Alert = Schemas["Alert"];
type Group = [Alert, ...Alert[]];

/** Groups alerts by patient and condition, so that repeats do not push others out of sight. */
function grouped(alerts: Alert[]): Group[] {
  const groups = new Map<string, Group>();
  for (const alert of alerts) {
    const key = `${alert.study_id} ${alert.condition}`;
    groups.set(key, [...(groups.get(key) ?? []), alert] as Group);
  }
  return [...groups.values()];
}

export function Alerts({ board, onChange }: { board: Schemas["Board"]; onChange(): void }) {
  const [waiting, groups] = [board.alerts.length, grouped(board.alerts)];
  return (
    <Panel title="Alerts" note={waiting ? `${waiting} to acknowledge` : ""}>
      {waiting === 0 ? (
        <Empty title="No alerts">
          <p>An alert stays here until someone acknowledges it.</p>
        </Empty>
      ) : (
        <Scroll>
          {groups.map((group, place) => (
            <Card
              key={group[0].id}
              group={group}
              below={groups.slice(0, place).flat()}
              at={board.at}
              onChange={onChange}
            />
          ))}
        </Scroll>
      )}
    </Panel>
  );
}

interface CardProps {
  group: Group;
  below: Alert[];
  at: string;
  onChange(): void;
}

function Card({ group, below, at, onChange }: CardProps) {
  const [first] = group;
  const affirmed = group.flatMap(({ answers }) => answers).filter(({ yes }) => yes);
  const showStrips = () => openDialog(<StripsDialog group={group} onChange={onChange} />);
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
        <p key={question}>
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
        <Acknowledge alerts={group} below={below} onAnswer={onChange} primary />
      </div>
    </article>
  );
}

const MOST_STRIPS = 5;

function StripsDialog(props: { group: Group; onChange(): void }) {
  const [[first], shown] = [props.group, props.group.slice(0, MOST_STRIPS)];
  function close() {
    closeDialog();
    props.onChange();
  }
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
          <Acknowledge
            alerts={shown}
            label={shown.length > 1 ? `Acknowledge these ${shown.length}` : undefined}
            onAnswer={close}
            primary
          />
          <Link href={`/live/${first.study_id}`}>All of this patient's events</Link>
        </div>
      </div>
    </Dialog>
  );
}
