import { useLayoutEffect } from "preact/hooks";
import { answer, api } from "@/api/client";
import { lengthOf, middleOf, type Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { placer } from "@/charts/Chart";
import { SPANS } from "@/labels/classes";
import type { Bounds } from "@/study/coverage";
import { useStudyQuery } from "@/study/queries";
import { type Review, useReview } from "@/study/review";
import { Canvas, type Pen, traceLine } from "@/ui/Canvas";
import { share } from "@/ui/format";
import { clamp, followPress, useSize } from "@/ui/layout";

const BAR_PX = 4;

/** The whole recording on one line: its rate and spans, and beneath them the coverage map. */
export function Timeline() {
  const review = useReview();
  const { coverage, facts } = review;
  const { ref, width, height } = useSize();
  const seenBefore = useStudyQuery(
    ["coverage"],
    (path) => answer(api.GET("/internal/studies/{study_id}/coverage", { params: { path } })),
    "nothing",
  ).data?.seen;
  useLayoutEffect(() => coverage.include((seenBefore ?? []) as Bounds[]), [seenBefore]);

  const [trends, seen] = [review.trends.value, coverage.seen.value];
  const spans = trends ? review.spansOf(trends) : []; // unlike the rest, these follow each edit
  const seenSamples = seen.reduce((sum, [start, stop]) => sum + stop - start, 0);

  function go({ x }: PointerEvent) {
    const left = ref.current?.getBoundingClientRect().left ?? 0;
    review.cursor.goTo(((x - left) / width) * facts.sample_count);
  }

  return (
    <div class="timeline">
      <div
        ref={ref}
        class="timeline-track"
        title="The whole recording. Click to go there."
        onPointerDown={(press) => followPress(press, { onMove: go, onClick: go })}
      >
        <Canvas
          {...{ width, height }}
          draw={(pen) => trends && drawTimeline(pen, review, { ...trends, spans }, width, height)}
          inputs={[
            trends,
            spans.map(lengthOf).join(),
            seen,
            review.clock.value,
            review.diary.value,
          ]}
        />
        <Position />
      </div>
      <div class="coverage">
        <span>{share((100 * seenSamples) / facts.sample_count)} of the time seen</span>
        <span class="accepted">{share(trends?.reviewed_percent ?? null)} of beats accepted</span>
      </div>
    </div>
  );
}

function Position() {
  const { cursor, facts } = useReview();
  const place = placer([0, facts.sample_count]);
  return <div class="position" style={place(middleOf(cursor.frame.value))} />;
}

function drawTimeline(
  pen: Pen,
  review: Review,
  trends: Schemas["Trends"],
  width: number,
  height: number,
) {
  const { sample_count } = review.facts;
  const x = (sample: number) => (sample / sample_count) * width;
  const [upper, lower] = [height - 2 * BAR_PX - 1, height - BAR_PX];
  function fill(
    token: string,
    [start = 0, stop = 0]: number[],
    top: number,
    tall: number,
    alpha = 1,
  ) {
    pen.globalAlpha = alpha;
    pen.fillStyle = colour(token);
    pen.fillRect(x(start), top, Math.max(x(stop) - x(start), 1), tall);
    pen.globalAlpha = 1;
  }

  for (const night of review.clock.value.nights) {
    fill("night", [night.start_sample, night.stop_sample], 0, upper);
  }
  for (const { kind, start_sample, stop_sample } of trends.spans) {
    fill(SPANS[kind].colour, [start_sample, stop_sample], 0, upper, 0.3);
  }
  for (const { sample } of review.diary.value) fill("warning", [sample, sample], 0, upper);

  const rates = trends.mean_bpm.map((bpm) => bpm ?? Number.NaN);
  const known = rates.filter((bpm) => !Number.isNaN(bpm));
  const [low, high] = [Math.min(...known) - 8, Math.max(...known) + 8];
  // The first and the last rate are carried to the ends, or a short recording would have no line.
  const edge = (n: number) => trends.edges[clamp(n, 0, rates.length)] ?? 0;
  const line = [...rates.slice(0, 1), ...rates, ...rates.slice(-1)];
  traceLine(
    pen,
    line,
    (n) => x((edge(n - 1) + edge(n)) / 2),
    (bpm) => (upper * (high - bpm)) / (high - low),
  );
  pen.strokeStyle = colour("muted");
  pen.stroke();

  for (const top of [upper, lower]) fill("line", [0, sample_count], top, BAR_PX);
  for (const range of review.coverage.seen.value) fill("class-s", range, upper, BAR_PX);
  trends.reviewed_share.forEach((reviewed, n) => {
    if (reviewed)
      fill("good", trends.edges.slice(n, n + 2), lower, BAR_PX, Math.max(reviewed, 0.15));
  });
  for (const range of trends.accepted) fill("good", range, lower, BAR_PX);
}
