import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { parameter, setParameters } from "@/browser/router";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import type { Pane } from "@/study/targets";
import { count } from "@/ui/format";
import { optionsOf, Select } from "@/ui/forms";
import { Failure, Loading } from "@/ui/states";
import { BeatGallery } from "./BeatGallery";

const ORDERS = {
  oddest: "Oddest first",
  earliest: "Most premature first",
  doubtful: "Most doubtful first",
  time: "In time order",
};

interface PickedGalleryProps {
  beats: Schemas["BeatQuery"];
  usualOrder: keyof typeof ORDERS;
  startsWithAll?: boolean;
  keys?: Omit<Pane, "target">;
}

/** The beats that meet a query when it is asked, in an order that the address holds. */
export function PickedGallery({ beats, usualOrder, ...rest }: PickedGalleryProps) {
  const review = useReview();
  const order = optionsOf(ORDERS).find(([name]) => name === parameter("order"))?.[0] ?? usualOrder;
  const key = JSON.stringify([beats, order, review.study.value.scan_number]);
  const { data, error, loading, reload, revision } = useStudyQuery(
    ["pick", key],
    (path) => {
      const options = { params: { path }, body: { ...beats, order } };
      return answer(api.POST("/internal/studies/{study_id}/pick", options));
    },
    "nothing",
  );
  if (loading || error || !data) {
    return (
      <div class="panel grow">{error ? <Failure text={error} retry={reload} /> : <Loading />}</div>
    );
  }
  return (
    <BeatGallery
      key={key}
      title={count(data.total, "beat")}
      samples={data.samples}
      total={data.total}
      shownAt={revision}
      {...rest}
      tools={
        <Select
          label="Order"
          options={optionsOf(ORDERS)}
          value={order}
          onChange={(chosen) => setParameters({ order: chosen })}
        />
      }
    />
  );
}
