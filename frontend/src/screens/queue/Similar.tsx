import { answer, api } from "@/api/client";
import type { Label } from "@/api/types";
import { parameter } from "@/browser/router";
import { BeatGallery } from "@/gallery/BeatGallery";
import { letterOf } from "@/labels/classes";
import { useStudyQuery } from "@/study/queries";
import { count } from "@/ui/format";
import { Loaded } from "@/ui/states";

/** All the beats offered after a correction, so that some can be left out. */
export function Similar() {
  const revision = Number(parameter("revision"));
  const query = useStudyQuery(
    ["offer", revision],
    (path) => {
      const params = { path, query: { revision } };
      return answer(api.GET("/internal/studies/{study_id}/offer", { params }));
    },
    "nothing",
  );
  return (
    <Loaded query={query}>
      {({ samples, label }) => (
        <BeatGallery
          title={count(samples.length, "similar beat")}
          hint={`${letterOf(label as Label)} corrects them; Ctrl+click leaves one out; Esc goes back`}
          samples={samples}
          shownAt={revision}
          startsWithAll
          keys={{ back: () => history.back() }}
        />
      )}
    </Loaded>
  );
}
