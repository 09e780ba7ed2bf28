import { useEffect, useRef, useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";

/**
 * Returns the technician's summary, to edit and save, and the drafted findings to show beside it.
 */
export function useSummaryText() {
  const review = useReview();
  const saved = review.study.value.notes.summary;
  const draft = useStudyQuery(
    ["draft-summary"],
    (path) => answer(api.GET("/internal/studies/{study_id}/draft-summary", { params: { path } })),
    "pauses",
  );
  const [typed, setTyped] = useState<string | null>(null);
  // The base is the revision at which typing began, so another's summary is never overwritten.
  const unsent = useRef<{ text: string; was: string; baseRevision: number } | null>(null);

  function type(text: string) {
    unsent.current = {
      text,
      was: unsent.current?.was ?? typed ?? saved,
      baseRevision: unsent.current?.baseRevision ?? review.study.peek().revision,
    };
    setTyped(text);
  }

  async function save() {
    const change = unsent.current;
    unsent.current = null;
    if (!change) return;
    const { baseRevision, ...words } = change;
    await review.edit({ kind: "set_summary", ...words }, baseRevision);
    await review.refresh().catch(() => {});
    if (!unsent.current) setTyped(null);
  }

  useEffect(() => {
    const keep = () => void save();
    addEventListener("pagehide", keep);
    return () => {
      removeEventListener("pagehide", keep);
      keep();
    };
  }, []);

  return { drafted: draft.data?.text, text: typed ?? saved, type, save };
}
