import { expect, test } from "vitest";
import { relabellingFor } from "./relabelling";

const whole = { start_sample: 0, stop_sample: 5000 };
const labelled = (rhythm: string, episodes = {}) =>
  ({ rhythm, episodes }) as Parameters<typeof relabellingFor>[1];

test("choosing sinus removes AF from the labels, and choosing AF marks it", () => {
  const inAf = labelled("fibrillation", { af: { count: 1 } });
  expect(relabellingFor("sinus", inAf, whole)).toEqual({ kind: "mark_sinus", ...whole });
  expect(relabellingFor("fibrillation", inAf, whole)).toBeNull();
  expect(relabellingFor("fibrillation", labelled("sinus"), whole)?.kind).toBe("add_span");
  expect(relabellingFor("sinus", labelled("undetermined"), whole)).toBeNull();
});
