import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Label } from "@/api/types";
import { letterOf } from "@/ecg/classes";
import { BeatGallery } from "@/gallery/BeatGallery";
import { parameter } from "@/shell/router";
import { useReview } from "@/study/review";
import { count } from "@/ui/format";
import { Loaded } from "@/ui/states";

/** All the beats offered after a correction, so that some can be left out. */
export function Similar() {
  const { path } = useReview();
  const revision = Number(parameter("revision"));
  const query = useQuery(() => {
    const params = { path, query: { revision } };
    return answer(api.GET("/internal/studies/{study_id}/offer", { params }));
  }, [revision]);
  return (
    <Loaded query={query}>
      {({ samples, label }) => (
        <BeatGallery
          title={count(samples.length, "similar beat")}
          hint={`${letterOf(label as Label)} corrects them; Ctrl+click leaves one out; Esc goes back`}
          samples={samples}
          startsWithAll
          keys={{ back: () => history.back() }}
        />
      )}
    </Loaded>
  );
}
