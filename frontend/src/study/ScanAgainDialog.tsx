import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Listing } from "@/api/types";
import { FormDialog } from "@/ui/Dialog";
import { Check, Field, Select, type Values } from "@/ui/forms";

export const useMethods = () =>
  useQuery(["methods"], () => answer(api.GET("/api/v1/methods"))).data ?? [];

export function ScanAgainDialog({ study, onDone }: { study: Listing; onDone(): unknown }) {
  const [methods, [chosen, setMethod]] = [useMethods(), useState<string>()];
  const settings = useQuery(["settings"], () => answer(api.GET("/api/v1/settings")));
  const method = chosen ?? settings.data?.scan_method;
  const lastLeads = study.latest_scan?.leads ?? [];
  async function scan({ all }: Values) {
    const leads = all("leads");
    if (!leads.length) throw new Error("Choose at least one lead.");
    const params = { path: { study_id: study.id } };
    const body = { method, leads: leads.length < study.leads.length ? leads : [] };
    await answer(api.POST("/api/v1/studies/{study_id}/scans", { params, body }));
    await onDone();
  }
  return (
    <FormDialog title="Scan again" submitLabel="Scan" onSubmit={scan}>
      <p>Every edit is kept, and you can go on editing while the scan runs.</p>
      <Field label="Method, in the version that is installed now">
        <Select
          label="Method"
          options={methods.map(({ name }) => [name, name] as const)}
          value={method}
          onChange={setMethod}
        />
      </Field>
      <p class="muted small">{methods.find(({ name }) => name === method)?.description}</p>
      <fieldset>
        <legend>Leads</legend>
        <div class="row wrap">
          {study.leads.map((lead) => (
            <Check
              key={lead}
              name="leads"
              value={lead}
              label={lead}
              defaultChecked={!lastLeads.length || lastLeads.includes(lead)}
            />
          ))}
        </div>
      </fieldset>
    </FormDialog>
  );
}
