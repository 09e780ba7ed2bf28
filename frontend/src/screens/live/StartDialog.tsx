import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { findOpenOrders, OrderPicker } from "@/screens/orders/OrderPicker";
import type { Order } from "@/screens/orders/words";
import { Dialog, dismissDialog } from "@/ui/Dialog";
import { Check, Field, Form, OptionList, optionsOf, Segments, type Values } from "@/ui/forms";
import { patientTokens, showSecrets } from "./secrets";
import { ownZone } from "./words";

const SOURCES = [
  [false, "Type the details"],
  [true, "From an order"],
] as const;
const ENGINES = { overread: "Overread", "mark-moody": "Mark and Moody" };

async function start({ text, number, has }: Values, order: Order | null) {
  const [rateHz, mv_per_count] = [number("rate") ?? 0, (number("step") ?? 0) / 1000];
  const body: Schemas["LiveRequest"] = {
    accession_number: order?.accession_number,
    details: {
      patient: {
        name: text("name"),
        identifier: text("identifier"),
        birth_date: text("born") || null,
        known_af: has("known_af"),
      },
      indication: text("indication"),
      time_zone: ownZone(),
    },
    stream: {
      sampling_rate_hz: rateHz,
      chunk_samples: Math.round(rateHz),
      leads: text("leads")
        .split(",")
        .map((name) => ({ name, mv_per_count })),
    },
    engine: text("engine") as keyof typeof ENGINES,
  };
  const started = await answer(api.POST("/api/v1/live", { body }));
  patientTokens.set(started.study_id, started.patient_token);
  showSecrets(`Study ${started.study_id} is live`, {
    patient: started.patient_token,
    recorder: started.recorder_token,
  });
}

export function StartDialog() {
  const hasOrders = Boolean(useQuery(["any-open-order"], () => findOpenOrders("")).data?.length);
  const [isOnOrder, setIsOnOrder] = useState(false);
  const [order, setOrder] = useState<Order | null>(null);
  function submit(values: Values) {
    if (isOnOrder && !order) throw new Error("Choose the order.");
    return start(values, isOnOrder ? order : null);
  }
  return (
    <Dialog title="Start a live study">
      <Form submitLabel="Start" onSubmit={submit} onCancel={dismissDialog}>
        {hasOrders && (
          <Segments label="Details" options={SOURCES} value={isOnOrder} onChange={setIsOnOrder} />
        )}
        {isOnOrder ? (
          <OrderPicker chosen={order} onChoose={setOrder} />
        ) : (
          <fieldset class="fields">
            <legend>Patient</legend>
            <Field label="Name" wide>
              <input name="name" maxLength={200} required />
            </Field>
            <Field label="Identifier">
              <input name="identifier" maxLength={200} required />
            </Field>
            <Field label="Birth date">
              <input name="born" type="date" />
            </Field>
            <Field label="Indication" wide>
              <input name="indication" maxLength={200} />
            </Field>
            <Check name="known_af" label="Known AF" />
          </fieldset>
        )}
        <fieldset class="fields">
          <legend>Recorder</legend>
          <Field label="Leads, in the order sent">
            <input name="leads" defaultValue="II, V1" required />
          </Field>
          <Field label="Sampling rate (Hz)">
            <input
              name="rate"
              type="number"
              min={50}
              max={2000}
              step="any"
              defaultValue="250"
              required
            />
          </Field>
          <Field label="Microvolts a count">
            <input
              name="step"
              type="number"
              min={0.001}
              max={100}
              step="any"
              defaultValue="1"
              required
            />
          </Field>
          <Field label="Live analysis">
            <select name="engine">
              <OptionList options={optionsOf(ENGINES)} />
            </select>
          </Field>
        </fieldset>
      </Form>
    </Dialog>
  );
}
