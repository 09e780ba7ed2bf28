import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas, Study } from "@/api/types";
import { Dialog, openDialog } from "@/ui/Dialog";
import { count, moment } from "@/ui/format";

export type Delivery = Schemas["Delivery"];

const STATUSES: Record<Delivery["status"], { name: string; ofReport: string; tone: string }> = {
  waiting: { name: "Waiting", ofReport: "waits to be sent", tone: "warning" },
  delivered: { name: "Delivered", ofReport: "delivered", tone: "good" },
  failed: { name: "Failed", ofReport: "not delivered", tone: "error" },
  withdrawn: { name: "Withdrawn", ofReport: "not sent", tone: "" },
  superseded: { name: "Superseded", ofReport: "superseded", tone: "" },
};

const NOTIFICATIONS = {
  call_now: "Call-now notification",
  escalated_alert: "Escalated alert",
  test: "Test notification",
};

export const titleOf = ({ kind, report_number }: Delivery) =>
  kind === "result" ? `Report ${report_number}` : NOTIFICATIONS[kind];

export const StatusBadge = ({ status }: Pick<Delivery, "status">) => (
  <span class={`badge ${STATUSES[status].tone}`}>{STATUSES[status].name}</span>
);

/** Returns when a message was delivered, or why it has not been. */
export function outcomeOf({ delivered_at, problem, answer, attempts, status }: Delivery) {
  if (delivered_at) return `Accepted ${moment(delivered_at)}`;
  const tries = status === "waiting" && problem && `Tried ${count(attempts, "time")}.`;
  return [problem, answer && `“${answer}”`, tries].filter(Boolean).join(" ");
}

/** Returns the polling interval: short while a message is in its first attempts. */
export function pauseMs(deliveries: Delivery[] = []) {
  return deliveries.some(({ status, attempts }) => status === "waiting" && attempts < 3)
    ? 1000
    : 10_000;
}

function useDeliveries(study: Study) {
  const params = { path: { study_id: study.id } };
  const load = () => answer(api.GET("/api/v1/studies/{study_id}/deliveries", { params }));
  const everyMs = (data?: Delivery[]) => (data?.length ? pauseMs(data) : null);
  return useQuery(["deliveries", study.id, study.state, study.awaiting_call], load, { everyMs });
}

/**
 * Badges for the latest report's delivery and for an undelivered notification, if there are any.
 */
export function DeliveryBadge({ study }: { study: Study }) {
  const deliveries = useDeliveries(study).data ?? [];
  const result = deliveries.find(({ kind }) => kind === "result");
  const isUnnotified = deliveries.some(
    ({ kind, status, problem }) =>
      kind !== "result" && problem && (status === "waiting" || status === "failed"),
  );
  const show = () => openDialog(<DeliveriesDialog study={study} />);
  return (
    <>
      {result && (
        <button type="button" class={`badge ${STATUSES[result.status].tone}`} onClick={show}>
          {titleOf(result)} {STATUSES[result.status].ofReport}
        </button>
      )}
      {isUnnotified && study.awaiting_call && (
        <button type="button" class="badge error" onClick={show}>
          Notification not delivered
        </button>
      )}
    </>
  );
}

function DeliveriesDialog({ study }: { study: Study }) {
  const deliveries = useDeliveries(study).data ?? [];
  return (
    <Dialog title="Deliveries" wide>
      <table class="deliveries">
        <tbody>
          {deliveries.map((delivery) => (
            <tr key={delivery.id}>
              <th scope="row">{titleOf(delivery)}</th>
              <td>{moment(delivery.created_at)}</td>
              <td>
                <StatusBadge status={delivery.status} />
              </td>
              <td class="outcome">{outcomeOf(delivery)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="muted">
        What waits is tried again by itself. An administrator can send again what has failed.
      </p>
    </Dialog>
  );
}
