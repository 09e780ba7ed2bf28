import { expect, test, vi } from "vitest";
import { Coverage } from "./coverage";

vi.mock("./review", () => ({})); // it needs a browser

test("what is seen while two reports are on their way is still reported", () => {
  const coverage = new Coverage(100);
  coverage.see({ start_sample: 0, stop_sample: 10 });
  const [first, second] = [coverage.unreported(), coverage.unreported()];
  coverage.reported(first);
  coverage.see({ start_sample: 50, stop_sample: 60 });
  coverage.reported(second);
  expect(coverage.unreported()).toEqual([[50, 60]]);
});
