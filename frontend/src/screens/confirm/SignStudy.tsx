import { useMemo } from "preact/hooks";
import { answer, api, isConflict } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { proofFrom } from "@/shell/reauthentication";
import { type Confirmation, readConfirmation } from "@/signing/confirmation";
import { CHANGED, declarationFrom, SignDialog } from "@/signing/SignDialog";
import type { Review } from "@/study/review";
import type { Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";

interface SignStudyProps {
  review: Review;
  hasSeenAll(report: Confirmation): boolean;
}

/** Signs the study as it was when this dialog opened, with the physician's own last verdicts. */
export function SignStudy({ review, hasSeenAll }: SignStudyProps) {
  const study = review.study.value;
  const revisionAtOpening = useMemo(() => review.settle(), []);

  async function read() {
    const revision = await revisionAtOpening;
    const report = await readConfirmation(study.id);
    if (report.revision !== revision || !hasSeenAll(report)) throw new Error(CHANGED);
    return report;
  }
  const { data, error } = useQuery(review.keyOf("to sign"), read);

  async function sign(values: Values, closed: AbortSignal) {
    const { revision, problems } = data ?? (await read());
    const declared = declarationFrom(values, problems);
    const body = { revision, ...declared, password: await proofFrom(values) };
    const params = { path: review.path };
    closed.throwIfAborted();
    try {
      await answer(api.POST("/api/v1/studies/{study_id}/sign", { params, body }));
    } catch (refusal) {
      if (!isConflict(refusal)) throw refusal;
      await review.refresh();
      throw new Error(CHANGED);
    }
    await review.refresh();
    notify("Signed. The study is locked.");
  }

  const earlier = study.reports.length;
  return (
    <SignDialog study={study} problems={data?.problems ?? []} trouble={error} onSign={sign}>
      {data?.drafted_impression && !data.impression && <b>It has no impression. </b>}
      {earlier > 0 && `It supersedes report ${earlier}. `}
      The study is then locked, and changes only by an amendment.
    </SignDialog>
  );
}
