import { expect, test } from "vitest";
import type { Span } from "@/api/types";
import { qtcCaveat } from "./measuring";

test("a QTc is called unreliable in AF and in flutter, and not beside them", () => {
  const spans = [
    { kind: "af", start_sample: 0, stop_sample: 1000 },
    { kind: "flutter", start_sample: 2000, stop_sample: 3000 },
  ] as Span[];
  const at = (start_sample: number) =>
    qtcCaveat(spans, { start_sample, stop_sample: start_sample + 400 });
  expect([0, 1200, 2200].map(at)).toEqual([", unreliable in AF", "", ", unreliable in flutter"]);
});
