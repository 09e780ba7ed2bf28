import { useEffect } from "preact/hooks";
import type { Range } from "@/api/types";
import { useReview } from "./review";

const DWELL_MS = 300; // what is on screen for less has not been seen

/** Counts a range as seen once it has been on screen for a moment. */
export function useSeen(shown: Range | undefined) {
  const { coverage } = useReview();
  useEffect(() => {
    if (!shown) return;
    const timer = setTimeout(() => document.hidden || coverage.see(shown), DWELL_MS);
    return () => clearTimeout(timer);
  }, [shown?.start_sample, shown?.stop_sample]);
}
