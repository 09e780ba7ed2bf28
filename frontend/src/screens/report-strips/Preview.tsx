import { answer, api } from "@/api/client";
import { PdfButton } from "@/commands/ExportDialog";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { count } from "@/ui/format";
import { ErrorNote } from "@/ui/forms";
import { Panel, Scroll } from "@/ui/Panel";

/** The report's pages as they would print, made again once the edits pause. */
export function Preview() {
  const review = useReview();
  const isSigned = review.study.value.state === "signed";
  const { data, error } = useStudyQuery(
    ["report-pages", isSigned],
    async (path) => {
      if (isSigned) return null;
      return answer(api.GET("/internal/studies/{study_id}/report-pages", { params: { path } }));
    },
    "pauses",
  );
  const isCurrent = data && data.revision >= review.revision.value;
  const note = isCurrent ? count(data.pages.length, "page") : "Making the pages…";
  const tools = (
    <PdfButton review={review} route="report">
      Download the PDF
    </PdfButton>
  );
  return (
    <Panel
      title="Preview"
      note={isSigned || error ? "" : note}
      tools={tools}
      class="report-preview"
    >
      <Scroll class={isCurrent ? "" : "outdated"}>
        <ErrorNote text={error} />
        {isSigned && <p class="muted">The report is signed. Its PDF has the pages.</p>}
        {data?.pages.map((page, place) => (
          <img key={place} alt={`Page ${place + 1}`} src={`data:image/png;base64,${page}`} />
        ))}
      </Scroll>
    </Panel>
  );
}
