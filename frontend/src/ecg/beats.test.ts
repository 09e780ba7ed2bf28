import { expect, test } from "vitest";
import type { Edit } from "@/api/types";
import { beatsOf, foresee, type Labels } from "./beats";

const START: Labels = {
  beats: beatsOf({
    samples: [100, 200, 300, 400],
    labels: "NVVN",
    templates: [0, 1, 1, 0],
    origins: [],
  }),
  spans: [],
};
const after = (...edits: Edit[]) => edits.reduce(foresee, START);
const letters = (...edits: Edit[]) =>
  after(...edits)
    .beats.map(({ label }) => label)
    .join("");

test("an edit of many beats skips one that a person labelled singly", () => {
  const single: Edit = { kind: "relabel", beats: { samples: [200] }, label: "F" };
  expect(letters(single, { kind: "relabel", beats: { templates: [1] }, label: "S" })).toBe("NFSN");
  expect(letters(single, { kind: "delete", beats: { start_sample: 0, stop_sample: 400 } })).toBe(
    "FN",
  );
});

test("an insertion that the server has already made is not shown twice", () => {
  const insert: Edit = { kind: "insert", sample: 250, label: "S" };
  expect(letters(insert, insert)).toBe("NVSVN");
});

test("noise hides the beats in it, and removing its middle leaves two spans", () => {
  const noise: Edit = { kind: "add_span", span_kind: "noise", start_sample: 200, stop_sample: 400 };
  expect(letters(noise)).toBe("NN");
  const { spans } = after(noise, {
    kind: "remove_span",
    span_kind: "noise",
    start_sample: 250,
    stop_sample: 260,
  });
  expect(spans.flatMap((span) => [span.start_sample, span.stop_sample])).toEqual([
    200, 250, 260, 400,
  ]);
});
