import { useEffect, useRef, useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { useReview } from "@/study/review";

/** The summary as typed, else as saved, else as the findings now read. */
export function useSummaryText() {
  const review = useReview();
  const saved = review.study.value.notes.summary;
  const readDraft = () =>
    answer(
      api.GET("/internal/studies/{study_id}/draft-summary", { params: { path: review.path } }),
    );
  const draft = useQuery(readDraft, [review.calmRevision.value]).data?.text ?? "";
  const [typed, setTyped] = useState<string | null>(null);
  // The base is the revision at which typing began, so another's summary is never overwritten.
  const unsent = useRef<{ text: string; baseRevision: number } | null>(null);

  function type(text: string) {
    unsent.current = {
      text,
      baseRevision: unsent.current?.baseRevision ?? review.study.peek().revision,
    };
    setTyped(text);
  }

  async function save() {
    const change = unsent.current;
    unsent.current = null;
    if (!change) return;
    await review.edit({ kind: "set_summary", text: change.text }, change.baseRevision);
    await review.refresh().catch(() => {});
    if (!unsent.current) setTyped(null);
  }

  /** Drafted lines would stand twice in the report, even after the physician had rejected them. */
  async function keepOwnWords() {
    await save();
    await review.settle();
    const drafted = new Set((await readDraft()).text.split("\n"));
    const text = typed ?? saved;
    const own = text
      .split("\n")
      .filter((line) => !drafted.has(line))
      .join("\n")
      .trim();
    if (own !== text) await review.edit({ kind: "set_summary", text: own });
  }

  useEffect(() => {
    const keep = () => void save();
    addEventListener("pagehide", keep);
    return () => {
      removeEventListener("pagehide", keep);
      keep();
    };
  }, []);

  const redraft = () => review.edit({ kind: "set_summary", text: "" });
  return {
    text: typed ?? (saved || draft),
    isDraft: typed === null && !saved,
    type,
    save,
    keepOwnWords,
    redraft,
  };
}
