/** What the workstation says of a study that is still growing. */

import { api } from "@/api/client";
import type { Study } from "@/api/types";
import { Link } from "@/browser/router";
import { useReview } from "@/study/review";
import { duration } from "@/ui/format";
import { Empty } from "@/ui/states";
import { usePoll } from "./polling";

const POLL_MS = 5000;

export function LiveNote({ reopen }: { reopen(): void }) {
  const review = useReview();
  const study = review.study.value;
  if (study.format !== "live") return null;
  const mayGrow = study.state === "live" || study.sample_count > review.whole.stop_sample;
  return mayGrow ? <Growth reopen={reopen} /> : null;
}

function Growth({ reopen }: { reopen(): void }) {
  const review = useReview();
  const params = { path: review.path, query: { limit: 0 } };
  const { data } = usePoll(
    review.keyOf("live"),
    (signal) => api.GET("/api/v1/studies/{study_id}/live", { params, signal }),
    POLL_MS,
  );
  const shown = review.whole.stop_sample;
  const moreS = ((data?.settled_samples ?? shown) - shown) / review.rateHz;
  return (
    <div class="notice info study-notes">
      <span class="grow">
        {data?.ending ? "The live study has ended." : "Live, and open for editing."} This page shows
        the first {duration(shown / review.rateHz)}
        {moreS > 0 && `; ${duration(moreS)} more has come`}.
      </span>
      <button type="button" class="quiet" disabled={moreS <= 0} onClick={reopen}>
        Catch up
      </button>
    </div>
  );
}

export function NoSignalYet({ study }: { study: Study }) {
  return (
    <Empty title="Waiting for the recorder">
      <p>The study opens here once its first seconds have been analysed.</p>
      <Link href={`/live/${study.id}`}>Tokens, links and live events</Link>
    </Empty>
  );
}
