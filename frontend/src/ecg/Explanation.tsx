/** Why the beat at the cursor has its label, on a line under the strip. */

import { signal } from "@preact/signals";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { CLASSES } from "@/labels/classes";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { ClassChip } from "./BeatLabels";
import "./explanation.css";

export const showsExplanation = signal(false);

export function Explanation() {
  const beat = useReview().cursor.beat.value;
  return (
    <section class="explanation" aria-label="Why this label" aria-live="polite">
      {beat ? <OfBeat sample={beat.sample} /> : <p class="muted">Put the cursor on a beat.</p>}
    </section>
  );
}

function OfBeat({ sample }: { sample: number }) {
  const { data, error, loading } = useStudyQuery(["explanation", sample], (path) => {
    const params = { path, query: { sample } };
    return answer(api.GET("/internal/studies/{study_id}/explanation", { params }));
  });
  if (error) return <p class="muted">{error}</p>;
  // The last answer is of another beat, or from before an edit.
  if (!data || loading) return null;
  return (
    <>
      <p class="grow">
        {data.evidence && <b>{data.evidence}.</b>} {data.sentences.join(" ")}
      </p>
      {data.network && <NetworkAnswer {...data.network} />}
    </>
  );
}

function NetworkAnswer({ label, probability }: Schemas["NetworkAnswer"]) {
  const percent = probability > 0.99 ? "over 99" : Math.round(100 * probability);
  return (
    <p class="row network">
      <span class="muted">The network alone</span>
      <ClassChip label={label} /> {CLASSES[label].name}, {percent}%
    </p>
  );
}
