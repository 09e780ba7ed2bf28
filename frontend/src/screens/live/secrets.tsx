/** The patient's link and the recorder's token. The server keeps neither, so each is shown once. */

import { answer, api } from "@/api/client";
import { useAction, useQuery } from "@/api/hooks";
import { closeDialog, Dialog, openDialog } from "@/ui/Dialog";
import { CopyField, ErrorNote } from "@/ui/forms";
import { useTapGuard } from "@/ui/tapGuard";

const HOLDERS = {
  patient: { title: "Patient's link", thing: "link", device: "patient's phone" },
  recorder: { title: "Recorder's token", thing: "token", device: "recorder" },
};
type Holder = keyof typeof HOLDERS;

/** The patients' tokens that this page has been given, by study id. */
export const patientTokens = new Map<number, string>();

function PatientLink({ token }: { token: string }) {
  const address = `${location.origin}/patient#${token}`;
  const code = useQuery(["qr-code", address], () =>
    answer(api.POST("/internal/live/qr-code", { body: { address } })),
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

export const offerToken = (studyId: number, holder: Holder) =>
  openDialog(<TokenDialog studyId={studyId} holder={holder} />);

/**
 * Shows or replaces a token. It is no form, since Enter would submit that and cut off the holder.
 */
function TokenDialog({ studyId, holder }: { studyId: number; holder: Holder }) {
  const { title, thing, device } = HOLDERS[holder];
  const known = holder === "patient" && patientTokens.get(studyId);
  const renewal = useAction(async () => {
    const options = { params: { path: { study_id: studyId } }, body: { holder } };
    const { token } = await answer(api.POST("/api/v1/studies/{study_id}/live/token", options));
    if (holder === "patient") patientTokens.set(studyId, token);
    showSecrets(title, { [holder]: token });
  });
  const hasSeen = useTapGuard(holder);
  return (
    <Dialog title={title}>
      <div class="stack">
        {known ? (
          <PatientLink token={known} />
        ) : (
          <p>Overread keeps no copy of the {thing}, so it cannot show it again.</p>
        )}
        <p class="notice warning">
          Replace it only if it is lost or someone else has it. The {device} is cut off until it is
          given the new one.
        </p>
        <ErrorNote text={renewal.error} />
        <div class="row">
          <button type="button" class="primary" onClick={closeDialog}>
            Keep the {thing}
          </button>
          <button
            type="button"
            aria-disabled={hasSeen.isTooSoon.value || renewal.busy}
            onClick={() => hasSeen() && !renewal.busy && renewal.run()}
          >
            Replace the {thing}
          </button>
        </div>
      </div>
    </Dialog>
  );
}
