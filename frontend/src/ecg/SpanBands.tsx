import { useState } from "preact/hooks";
import { between, rangeOf, type Span, type SpanDetail, type SpanKind } from "@/api/types";
import type { Ruler } from "@/charts/Chart";
import { joinedSpans } from "@/labels/beats";
import { DETAIL_NAMES, SPANS } from "@/labels/classes";
import { useReview } from "@/study/review";
import { followPress } from "@/ui/layout";

const [LEAST_NAMED_PX, LEAST_GRIPPED_PX] = [64, 18];

type Edge = "start_sample" | "stop_sample";

interface SpanBandsProps {
  spans: Span[];
  ruler: Ruler;
  /** Their revision. With it, a span is selected by its name, and resized by the grips at its ends. */
  editableAt?: number;
  /** A narrower band goes without its name. */
  leastNamedPx?: number;
}

export function SpanBands({ spans, ...shared }: SpanBandsProps) {
  return (
    <>
      {joinedSpans(spans).map((span) => (
        <Band
          key={`${span.kind} ${span.start_sample} ${span.stop_sample}`}
          span={span}
          {...shared}
        />
      ))}
    </>
  );
}

/** Bands for a chart, where hundreds may be too thin to grip. Those are drawn as a path a kind. */
export function ChartBands({ spans, ruler, editableAt }: SpanBandsProps) {
  const joined = joinedSpans(spans);
  const wide = joined.filter((span) => widthOf(span, ruler) >= LEAST_GRIPPED_PX);
  const thin = joined.filter((span) => !wide.includes(span));
  const outline = (kind: SpanKind, heightPx: number) =>
    thin
      .filter((span) => span.kind === kind)
      .map((span) => {
        const left = Math.round(ruler.offsetPx(span.start_sample));
        const width = Math.max(Math.round(widthOf(span, ruler)), 1);
        return `M${left} 0h${width}v${heightPx}h${-width}z`;
      })
      .join("");
  return (
    <>
      <svg class="thin-bands" aria-hidden="true">
        {[...new Set(thin.map(({ kind }) => kind))].map((kind) => (
          <g key={kind} style={{ fill: `var(--${SPANS[kind].colour})` }}>
            {!SPANS[kind].isMeasured && <path d={outline(kind, innerHeight)} fill-opacity={0.16} />}
            <path d={outline(kind, 3)} />
          </g>
        ))}
      </svg>
      <SpanBands spans={wide} leastNamedPx={LEAST_NAMED_PX} {...{ ruler, editableAt }} />
    </>
  );
}

const widthOf = (span: Span, ruler: Ruler) =>
  ruler.offsetPx(span.stop_sample) - ruler.offsetPx(span.start_sample);

function Band({
  span,
  ruler,
  editableAt,
  leastNamedPx = 0,
}: Omit<SpanBandsProps, "spans"> & { span: Span }) {
  const review = useReview();
  const [dragged, setDragged] = useState<Span | null>(null);
  const { start_sample, stop_sample } = dragged ?? span;
  const widthPx = widthOf(dragged ?? span, ruler);
  const canEdit = editableAt !== undefined && review.study.value.can_edit;

  function dragEdge(press: PointerEvent, edge: Edge) {
    const edgeAt = (event: PointerEvent) =>
      edge === "start_sample"
        ? Math.min(Math.round(ruler.at(event)), span.stop_sample)
        : Math.max(Math.round(ruler.at(event)), span.start_sample);
    followPress(press, {
      onMove: (event) => setDragged({ ...span, [edge]: edgeAt(event) }),
      onClick: () => review.cursor.goTo(span[edge]),
      onDrop(event) {
        const to = edgeAt(event);
        setDragged(null);
        if (to === span[edge]) return;
        // Only the strip of time between the old edge and the new changes, whatever lies within.
        const change = { span_kind: span.kind, ...between(span[edge], to) };
        const grows = to < span.start_sample || to > span.stop_sample;
        const detail = (span.detail ?? "") as SpanDetail;
        void review.editLabels(
          grows ? { kind: "add_span", detail, ...change } : { kind: "remove_span", ...change },
          editableAt ?? 0,
        );
      },
    });
  }

  const { name, colour, isMeasured } = SPANS[span.kind];
  const detail = DETAIL_NAMES[span.detail ?? ""];
  const select = (press: PointerEvent) =>
    followPress(press, { onClick: () => review.cursor.mark(rangeOf(span), span.kind) });
  return (
    <div
      class={canEdit ? "band editable" : "band"}
      data-kind={span.kind}
      data-measured={isMeasured || undefined}
      style={{ ...ruler.place(start_sample, stop_sample), "--tone": `var(--${colour})` }}
    >
      {widthPx >= leastNamedPx && (
        <span class="band-name" onPointerDown={canEdit ? select : undefined}>
          {detail ? `${name}, ${detail}` : name}
        </span>
      )}
      {canEdit &&
        (["start_sample", "stop_sample"] as const).map((edge) => (
          <span key={edge} class={`grip ${edge}`} onPointerDown={(e) => dragEdge(e, edge)} />
        ))}
    </div>
  );
}
