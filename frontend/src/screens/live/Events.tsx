import { useState } from "preact/hooks";
import type { Schemas } from "@/api/types";
import { Link } from "@/browser/router";
import { UrgencyBadge } from "@/study/badges";
import { exactMoment } from "@/ui/format";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import { Acknowledge } from "./Acknowledge";
import { EventStrip } from "./traces";

export const PAGE_EVENTS = 200;

/** Returns whether an event raised an alert that nobody has acknowledged. */
export const isWaiting = (event: Schemas["LiveEvent"]) =>
  event.alerted_at !== null && !event.acknowledged_at;

const WAITING_RANKS = { call_now: 3, read_today: 2, routine: 1 };

/** Returns the waiting alerts first, the most urgent on top, and otherwise the newest first. */
export function inOrder(events: Schemas["LiveEvent"][]) {
  const rank = (event: Schemas["LiveEvent"]) =>
    isWaiting(event) ? WAITING_RANKS[event.urgency] : 0;
  return events.toSorted(
    (one, other) =>
      rank(other) - rank(one) || Date.parse(other.occurred_at) - Date.parse(one.occurred_at),
  );
}

interface EventsProps {
  study: Schemas["LiveStudy"];
  /** Only events with a lower id are listed. */
  before: number | undefined;
  onTurn(before: number | undefined): void;
  onChange(): void;
}

/** A page of a live study's events, and the chosen one's strip. */
export function Events({ study, before, onTurn, onChange }: EventsProps) {
  const [chosenId, choose] = useState<number | null>(null);
  const events = inOrder(study.events);
  const chosen = events.find(({ id }) => id === chosenId) ?? events[0];
  const pager = (
    <>
      {before !== undefined && (
        <button type="button" onClick={() => onTurn(undefined)}>
          Newest
        </button>
      )}
      {events.length === PAGE_EVENTS && (
        <button type="button" onClick={() => onTurn(study.events.at(-1)?.id)}>
          Older
        </button>
      )}
    </>
  );
  if (!chosen) {
    return (
      <Panel title="Events" tools={pager}>
        <Empty title="No events">
          <p>Strips, interviews and alerts are listed here as the protocol asks for them.</p>
        </Empty>
      </Panel>
    );
  }
  const address = `/studies/${study.study_id}/strip?at=${Math.max(chosen.sample, 0) / study.sampling_rate_hz}`;
  return (
    <div class="live-events">
      <Panel title="Events" note="Waiting alerts, then the newest" tools={pager}>
        <Scroll>
          <table>
            <TableHead columns={["Time", "Condition", "Patient's answers", "Alert"]} />
            <tbody>
              {events.map((event, place) => (
                <tr
                  key={event.id}
                  class="pressable"
                  aria-current={event === chosen}
                  onClick={() => choose(event.id)}
                >
                  <td>
                    <button type="button" class="link">
                      {exactMoment(event.occurred_at)}
                    </button>
                  </td>
                  <td>
                    <b>{event.title}</b> {event.detail} <UrgencyBadge urgency={event.urgency} />
                  </td>
                  <td class="small">
                    {event.answers.map(({ question, yes }) => (
                      <div key={question} class={yes ? "" : "muted"}>
                        {question} <b>{yes ? "Yes" : "No"}</b>
                      </div>
                    ))}
                    {event.asked && !event.answers.length && (
                      <span class="muted">Not answered</span>
                    )}
                  </td>
                  <td>
                    {isWaiting(event) ? (
                      <Acknowledge
                        alerts={[event]}
                        below={events.slice(0, place)}
                        primary
                        onAnswer={onChange}
                      />
                    ) : (
                      event.acknowledged_by && (
                        <span class="muted">Acknowledged by {event.acknowledged_by}</span>
                      )
                    )}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </Scroll>
      </Panel>
      <Panel
        title={chosen.title}
        note={[exactMoment(chosen.occurred_at), chosen.detail].filter(Boolean).join(" · ")}
        tools={<Link href={address}>Open in the study</Link>}
      >
        <Scroll class="padded">
          <EventStrip key={chosen.id} event={chosen} />
        </Scroll>
      </Panel>
    </div>
  );
}
