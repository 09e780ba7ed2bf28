import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { ownZone } from "@/screens/live/words";
import { PatientPicker } from "@/screens/patients/choosing";
import { PatientFields, readPatient } from "@/screens/patients/dialogs";
import { type Patient, PatientLine } from "@/screens/patients/words";
import { FormDialog } from "@/ui/Dialog";
import { moment } from "@/ui/format";
import { Field, Segments, type Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";
import { type Order, OrderLine } from "./words";

const UNMISTAKABLE = "ACDEFGHJKLMNPQRTUVWXY34679"; // letters and digits that are not misread
const KNOWN_OR_NEW = [
  [false, "Known patient"],
  [true, "New patient"],
] as const;

interface OrderProps {
  order: Order;
  onDone(): void;
}

export const pathOf = ({ id }: Order) => ({ path: { order_id: id } });
const today = () => moment(new Date().toISOString()).slice(0, 10);

/** Returns a random accession number. The page makes it, so a repeated submit places one order. */
function newAccessionNumber() {
  const picks = [...crypto.getRandomValues(new Uint8Array(4))];
  const letters = picks.map((pick) => UNMISTAKABLE[pick % UNMISTAKABLE.length]);
  return `${today().slice(2).replaceAll("-", "")}-${letters.join("")}`;
}

const readOrder = ({ text, number }: Values) => ({
  referrer: text("referrer"),
  indication: text("indication"),
  planned_hours: number("planned_hours"),
});

function OrderFields({ order }: { order?: Order }) {
  const hours = order ? `${order.planned_hours ?? ""}` : "24";
  return (
    <div class="fields">
      <Field label="Referrer">
        <input name="referrer" maxLength={200} defaultValue={order?.referrer} />
      </Field>
      <Field label="Planned length, hours">
        <input name="planned_hours" type="number" min={1} max={2160} defaultValue={hours} />
      </Field>
      <Field label="Indication" wide>
        <textarea name="indication" rows={2} maxLength={10_000} defaultValue={order?.indication} />
      </Field>
    </div>
  );
}

export function NewOrderDialog({ patient, onDone }: { patient?: Patient; onDone(): void }) {
  const [suggested] = useState(newAccessionNumber);
  const [chosen, setChosen] = useState(patient ?? null);
  const [isNew, setIsNew] = useState(false);
  async function place(values: Values) {
    if (!isNew && !chosen) throw new Error("Choose the patient, or enter a new one.");
    const whose = isNew ? { patient: readPatient(values) } : { patient_id: chosen?.id };
    const body = { accession_number: values.text("accession"), ...whose, ...readOrder(values) };
    const order = await answer(api.POST("/api/v1/orders", { body }));
    notify(`Order ${order.accession_number} is placed.`);
    onDone();
  }
  return (
    <FormDialog title="New order" submitLabel="Place the order" onSubmit={place}>
      {patient ? (
        <PatientLine patient={patient} />
      ) : (
        <>
          <Segments label="Patient" options={KNOWN_OR_NEW} value={isNew} onChange={setIsNew} />
          {isNew ? <PatientFields /> : <PatientPicker chosen={chosen} onChoose={setChosen} />}
        </>
      )}
      <Field label="Accession number">
        <input name="accession" maxLength={200} defaultValue={suggested} required />
      </Field>
      <OrderFields />
    </FormDialog>
  );
}

export function ChangeOrderDialog({ order, onDone }: OrderProps) {
  function save(values: Values) {
    const { placer_number, revision } = order;
    const [params, body] = [pathOf(order), { ...readOrder(values), placer_number, revision }];
    return answer(api.PUT("/api/v1/orders/{order_id}", { params, body })).finally(onDone);
  }
  return (
    <FormDialog title="Change the order" submitLabel="Save" onSubmit={save}>
      <OrderLine order={order} />
      <OrderFields order={order} />
    </FormDialog>
  );
}

export function FitDialog({ order, onDone }: OrderProps) {
  const isCorrection = order.state === "fitted" || order.state === "overdue";
  const [start] = useState((isCorrection && order.fitted_at) || new Date().toISOString());
  function save({ text }: Values) {
    const body = {
      recorder_serial: text("serial"),
      fitted_at: new Date(text("start")).toISOString(),
      time_zone: ownZone(),
      revision: order.revision,
    };
    const params = pathOf(order);
    return answer(api.POST("/api/v1/orders/{order_id}/fit", { params, body })).finally(onDone);
  }
  return (
    <FormDialog title="Fit a recorder" submitLabel="Save the fitting" onSubmit={save}>
      <OrderLine order={order} />
      <div class="fields">
        <Field label="Recorder's serial number">
          <input
            name="serial"
            maxLength={200}
            autocomplete="off"
            defaultValue={isCorrection ? order.recorder_serial : ""}
          />
        </Field>
        <Field label="Start of the recording">
          <input
            name="start"
            type="datetime-local"
            required
            defaultValue={moment(start).replace(" ", "T")}
          />
        </Field>
      </div>
    </FormDialog>
  );
}

export function CancelOrderDialog({ order, onDone }: OrderProps) {
  const cancel = () =>
    answer(api.POST("/api/v1/orders/{order_id}/cancel", { params: pathOf(order) })).finally(onDone);
  return (
    <FormDialog title="Cancel the order" submitLabel="Cancel it for good" onSubmit={cancel}>
      <OrderLine order={order} />
      {order.fitted_at && !order.returned_at && (
        <p class="notice warning">Its recorder is still out, and will leave the overdue list.</p>
      )}
    </FormDialog>
  );
}

export function BillingDialog() {
  async function download({ text }: Values) {
    const params = { query: { since: text("since"), until: text("until") } };
    const file = await answer(api.GET("/api/v1/billing", { params, parseAs: "blob" }));
    const link = document.createElement("a");
    Object.assign(link, { href: URL.createObjectURL(file), download: "billing.csv" }).click();
    URL.revokeObjectURL(link.href);
  }
  return (
    <FormDialog title="Billing list" submitLabel="Download the CSV" onSubmit={download} disposable>
      <p>Each study first signed on these days (UTC), with its patient, order and wear time.</p>
      <div class="fields">
        <Field label="From">
          <input name="since" type="date" required defaultValue={`${today().slice(0, 8)}01`} />
        </Field>
        <Field label="To">
          <input name="until" type="date" required defaultValue={today()} />
        </Field>
      </div>
    </FormDialog>
  );
}
