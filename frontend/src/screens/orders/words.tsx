import type { Schemas } from "@/api/types";
import { PatientLine } from "@/screens/patients/words";

export type Order = Schemas["Order"];
export type OrderState = Order["state"];

export const STATE_NAMES: Record<OrderState, string> = {
  ordered: "Ordered",
  fitted: "Fitted",
  overdue: "Overdue",
  returned: "Returned",
  recorded: "Recorded",
  cancelled: "Cancelled",
};

/** The states in which an order awaits its recording. An overdue order counts as fitted. */
export const OPEN_STATES: OrderState[] = ["ordered", "fitted", "returned"];

export const isOpen = ({ state }: Order) => state !== "recorded" && state !== "cancelled";

export const plannedLength = (hours: number) =>
  hours > 72 && hours % 24 === 0 ? `${hours / 24} days` : `${hours} h`;

export function OrderLine({ order }: { order: Order }) {
  const recorder = order.recorder_serial && `recorder ${order.recorder_serial}`;
  const facts = [`Order ${order.accession_number}`, order.state, recorder, order.indication];
  return (
    <span>
      <PatientLine patient={order.patient} />
      <small class="muted order-facts">{facts.filter(Boolean).join(" · ").slice(0, 160)}</small>
    </span>
  );
}
