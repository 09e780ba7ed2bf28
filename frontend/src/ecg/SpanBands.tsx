import { useState } from "preact/hooks";
import { between, rangeOf, type Span, type SpanDetail } from "@/api/types";
import type { Ruler } from "@/charts/Chart";
import { joinedSpans } from "@/labels/beats";
import { DETAIL_NAMES, SPANS } from "@/labels/classes";
import { useReview } from "@/study/review";
import { followPress } from "@/ui/layout";

type Edge = "start_sample" | "stop_sample";

interface SpanBandsProps {
  spans: Span[];
  ruler: Ruler;
  /** Their revision. With it, a span is selected by its name, and resized by the grips at its ends. */
  editableAt?: number;
}

export function SpanBands({ spans, ruler, editableAt }: SpanBandsProps) {
  return (
    <>
      {joinedSpans(spans).map((span) => (
        <Band
          key={`${span.kind} ${span.start_sample} ${span.stop_sample}`}
          {...{ span, ruler, editableAt }}
        />
      ))}
    </>
  );
}

function Band({ span, ruler, editableAt }: Omit<SpanBandsProps, "spans"> & { span: Span }) {
  const review = useReview();
  const [dragged, setDragged] = useState<Span | null>(null);
  const { start_sample, stop_sample } = dragged ?? span;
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
      <span class="band-name" onPointerDown={canEdit ? select : undefined}>
        {detail ? `${name}, ${detail}` : name}
      </span>
      {canEdit &&
        (["start_sample", "stop_sample"] as const).map((edge) => (
          <span key={edge} class={`grip ${edge}`} onPointerDown={(e) => dragEdge(e, edge)} />
        ))}
    </div>
  );
}
