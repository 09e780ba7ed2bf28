/** The patient's link and the recorder's token. The server keeps neither, so each is shown once. */

import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { Dialog, openDialog } from "@/ui/Dialog";
import { CopyField, Form } from "@/ui/forms";

/** Those that this page has been given, until it is closed. */
export const patientTokens = new Map<number, string>();

function PatientLink({ token }: { token: string }) {
  const address = `${location.origin}/patient#${token}`;
  const code = useQuery(
    () => answer(api.POST("/internal/live/qr-code", { body: { address } })),
    [address],
  );
  return (
    <div class="patient-link">
      <div class="qr">{code.data && <img src={code.data} alt="The link as a QR code" />}</div>
      <div class="stack grow">
        <p>The patient scans this with their phone, and keeps the page open.</p>
        <CopyField label="Patient's link" value={address} />
        <a href={address} target="_blank" rel="noreferrer">
          Open the patient's page
        </a>
      </div>
    </div>
  );
}

export function showSecrets(title: string, tokens: { patient?: string; recorder?: string }) {
  openDialog(
    <Dialog title={title}>
      <div class="stack">
        {tokens.patient && <PatientLink token={tokens.patient} />}
        {tokens.recorder && <CopyField label="Recorder's token" value={tokens.recorder} />}
        <p class="muted small">Overread keeps no copy. If one is lost, make a new one.</p>
      </div>
    </Dialog>,
  );
}

export function offerToken(study_id: number, holder: "patient" | "recorder") {
  const title = holder === "patient" ? "Patient's link" : "Recorder's token";
  const known = holder === "patient" && patientTokens.get(study_id);
  async function renew() {
    const options = { params: { path: { study_id } }, body: { holder } };
    const { token } = await answer(api.POST("/api/v1/studies/{study_id}/live/token", options));
    if (holder === "patient") patientTokens.set(study_id, token);
    showSecrets(title, { [holder]: token });
  }
  openDialog(
    <Dialog title={title}>
      <Form submitLabel="Make a new one" onSubmit={renew}>
        {known && <PatientLink token={known} />}
        <p>With a new one, the one that the {holder} has now stops working.</p>
      </Form>
    </Dialog>,
  );
}
