import { useState } from "preact/hooks";
import { Link } from "@/browser/router";
import { isClosed, STAGE_NAMES } from "@/study/badges";
import { reopenStudy } from "@/study/reopening";
import { useReview } from "@/study/review";
import { count } from "@/ui/format";
import { IconButton } from "@/ui/Icon";
import { notifyError } from "@/ui/Notices";

/** The study's warnings and the note from its last step, above every view. */
export function StudyNotes() {
  const review = useReview();
  const study = review.study.value;
  const [dismissed, setDismissed] = useState("");
  const dormant = count(study.dormant_edit_count, "edited position");
  const stepName = study.state === "to_edit" ? "Returned" : "Being amended";
  const text = [
    study.step_note &&
      `${isClosed(study) ? STAGE_NAMES[study.state] : stepName}: ${study.step_note}`,
    ...study.warnings,
    study.dormant_edit_count > 0 && `This scan has no beat at ${dormant}.`,
  ]
    .filter(Boolean)
    .join(" · ");
  const all = `${text} ${study.duplicate_of}`;
  if ((!text && !study.duplicate_of) || all === dismissed) return null;
  const reopen = () => reopenStudy(study.id).then(() => review.refresh(), notifyError);
  return (
    <div class="notice warning study-notes">
      <span class="grow">
        {text}{" "}
        {study.duplicate_of && (
          <>
            The same signal was uploaded before, as{" "}
            <Link href={`/studies/${study.duplicate_of}`}>study {study.duplicate_of}</Link>.
          </>
        )}
      </span>
      {isClosed(study) && (
        <button type="button" onClick={reopen}>
          Reopen
        </button>
      )}
      <IconButton icon="close" label="Hide this note" onClick={() => setDismissed(all)} />
    </div>
  );
}
