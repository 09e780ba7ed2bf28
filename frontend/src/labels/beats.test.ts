import { expect, test } from "vitest";
import type { Edit, Span, SpanKind } from "@/api/types";
import { beatsOf, joinedSpans, type Labels, predictLabels } from "./beats";
import examples from "./edits.json";

type Row = (string | number)[];

const spanOf = ([kind, start, stop, detail = ""]: Row): Span => ({
  kind: kind as SpanKind,
  start_sample: Number(start),
  stop_sample: Number(stop),
  detail: `${detail}`,
  confidence: null,
});
const rowOf = (span: Span) => [span.kind, span.start_sample, span.stop_sample, span.detail];

/** A beat a second at 1,000 Hz, the V beats in template 1. */
function scanned(labels: string, spans: Row[] = []): Labels {
  const samples = [...labels].map((_, n) => 1000 * (n + 1));
  const templates = [...labels].map((label) => Number(label === "V"));
  return { beats: beatsOf({ samples, labels, templates, origins: [] }), spans: spans.map(spanOf) };
}

// tests/review/edit_commands/test_meaning.py holds the server's replay to the same examples.
test.each(examples)("$name", ({ labels, edits, result, ...example }) => {
  const { beats, spans } = (edits as Edit[]).reduce(predictLabels, scanned(labels, example.spans));
  const inOrder = spans.toSorted(
    (one, other) => one.kind.localeCompare(other.kind) || one.start_sample - other.start_sample,
  );
  expect({
    labels: beats.map(({ label }) => label).join(""),
    samples: beats.map(({ sample }) => sample),
    origins: beats.map(({ origin }) => origin).join(""),
    attributes: beats.map(({ attributes }) => attributes),
    spans: inOrder.map(rowOf),
  }).toMatchObject(result);
});

test("an insertion that the server has already made is not shown twice", () => {
  const insert: Edit = { kind: "insert", sample: 2500, label: "S" };
  expect([insert, insert].reduce(predictLabels, scanned("NVVN")).beats).toHaveLength(5);
});

test("touching spans are drawn as one, unless their types differ or each is an event", () => {
  const rows: Row[] = [
    ["av_block", 0, 10, "complete"],
    ["av_block", 10, 20, "complete"],
    ["av_block", 20, 30, ""],
    ["blocked_pac", 40, 50, ""],
    ["blocked_pac", 50, 60, ""],
  ];
  const twice = [...rows, ...rows].map(spanOf); // as from two tiles
  expect(joinedSpans(twice).map(rowOf)).toEqual([
    ["av_block", 0, 20, "complete"],
    ...rows.slice(2),
  ]);
});
