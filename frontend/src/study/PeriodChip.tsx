import { lengthOf } from "@/api/types";
import { duration } from "@/ui/format";
import { Icon } from "@/ui/Icon";
import { type Review, useReview } from "./review";

export const hasPeriod = ({ period, whole }: Review) => lengthOf(period.value) < lengthOf(whole);

/** Says that a view shows only the chosen period, and goes back to the whole recording. */
export function PeriodChip() {
  const review = useReview();
  if (!hasPeriod(review)) return null;
  const period = review.period.value;
  return (
    <button
      type="button"
      class="period"
      title="Show the whole recording"
      onClick={() => {
        review.period.value = review.whole;
      }}
    >
      Only {duration(lengthOf(period) / review.rateHz)} from{" "}
      {review.clock.value.describe(period.start_sample)}
      <Icon name="close" size={12} />
    </button>
  );
}
