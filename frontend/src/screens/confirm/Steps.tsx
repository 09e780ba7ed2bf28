import { hasRole } from "@/api/account";
import { Link } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { PdfButton } from "@/commands/ExportDialog";
import type { Confirmation } from "@/signing/confirmation";
import { viewAddress } from "@/study/addresses";
import { Calls } from "@/study/Calls";
import { useReview } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import { ReasonDialog } from "./dialogs";

/** Notices of what is due besides the statements: a child's limits, and calls. */
export function Warnings({ shown }: { shown: Confirmation }) {
  const review = useReview();
  return (
    <>
      {shown.needs_limits_confirmed && (
        <p class="notice error">
          <span>
            The patient is a child:{" "}
            <Link href={viewAddress(review, "details")}>confirm the limits</Link> before signing.
          </span>
        </p>
      )}
      <Calls />
    </>
  );
}

export interface StepsProps {
  mayDecide: boolean;
  isSettled: boolean;
}

/** The buttons that sign, return, preview, export or amend a report. */
export function Steps({ mayDecide, isSettled }: StepsProps) {
  const review = useReview();
  const isSigned = review.study.value.state === "signed";
  const ask = (step: "return" | "amend") => () =>
    openDialog(<ReasonDialog {...{ review, step }} />);
  return (
    <div class="row wrap steps">
      {mayDecide && (
        <>
          <CommandButton id="sign" class={isSettled ? "primary" : ""} />
          <button type="button" onClick={ask("return")}>
            Return…
          </button>
        </>
      )}
      {isSigned ? (
        <PdfButton review={review} route="report">
          Download the PDF
        </PdfButton>
      ) : (
        <CommandButton id="reportStrips">Preview</CommandButton>
      )}
      <CommandButton id="exportStudy" />
      {isSigned && hasRole("physician") && (
        <button type="button" onClick={ask("amend")}>
          Amend…
        </button>
      )}
    </div>
  );
}
