/** Recordings to try Overread with, for a lab that has uploaded none. */

import { answer, api } from "@/api/client";
import { navigate } from "@/browser/router";
import { FormDialog } from "@/ui/Dialog";
import { Field, type Values } from "@/ui/forms";
import { arrivals, uploadMethod } from "./jobs";

export async function openDemo() {
  const { studies } = await answer(api.POST("/internal/demo"));
  navigate(`/studies/${studies[0]?.id}`);
}

export function PhysioNetDialog() {
  async function fetchRecord({ text }: Values) {
    const body = { record: text("record"), method: uploadMethod() };
    await answer(api.POST("/internal/physionet", { body }));
    arrivals.value++;
  }
  return (
    <FormDialog title="Import from PhysioNet" submitLabel="Import" onSubmit={fetchRecord}>
      <p>The server downloads a public record from physionet.org. A long one takes a while.</p>
      <Field label="Database and record">
        <input name="record" defaultValue="mitdb/208" required />
      </Field>
    </FormDialog>
  );
}
