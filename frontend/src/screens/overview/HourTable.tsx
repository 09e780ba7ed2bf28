import { answer, api } from "@/api/client";
import { rangeOf, type Schemas } from "@/api/types";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { duration, integer } from "@/ui/format";
import { Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";

type Hour = Schemas["Period"];

const COLUMNS: Record<string, (hour: Hour) => number | string | null | undefined> = {
  Beats: (hour) => hour.beat_count,
  Minimum: (hour) => hour.lowest_bpm,
  Average: (hour) => hour.mean_bpm,
  Maximum: (hour) => hour.highest_bpm,
  PACs: (hour) => hour.beats.S,
  SVT: (hour) => hour.episodes.svt,
  PVCs: (hour) => hour.beats.V,
  "Ventricular couplets": (hour) => hour.episodes.v_couplet,
  VT: (hour) => hour.episodes.vt,
  Pauses: (hour) => hour.episodes.pause,
  AF: (hour) => hour.af_s && duration(hour.af_s),
  Readable: (hour) => duration(hour.analysable_s),
};

export function HourTable() {
  const query = useStudyQuery(
    ["hourly"],
    (path) => answer(api.GET("/internal/studies/{study_id}/hourly", { params: { path } })),
    "pauses",
  );
  return <Loaded query={query}>{(rows) => <Hours rows={rows} />}</Loaded>;
}

function Hours({ rows }: { rows: Hour[] }) {
  const { cursor, period } = useReview();
  function choose(hour: Hour) {
    period.value = rangeOf(hour);
    cursor.goTo(hour.start_sample);
  }
  const cells = (hour: Hour) =>
    Object.entries(COLUMNS).map(([name, read]) => {
      const value = read(hour) ?? "–";
      return (
        <td key={name} class={value === 0 ? "number muted" : "number"}>
          {typeof value === "number" ? integer(value) : value}
        </td>
      );
    });
  return (
    <Scroll>
      <table>
        <thead>
          <tr>
            <th>Hour</th>
            {Object.keys(COLUMNS).map((name) => (
              <th key={name} class="number">
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((hour) => (
            <tr
              key={hour.start_sample}
              class="pressable"
              aria-current={
                hour.start_sample === period.value.start_sample &&
                hour.stop_sample === period.value.stop_sample
              }
              onClick={() => choose(hour)}
            >
              <th scope="row">{hour.label}</th>
              {hour.analysable_s ? (
                cells(hour)
              ) : (
                <td colSpan={Object.keys(COLUMNS).length}>no data</td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroll>
  );
}
