import type { Data } from "plotly.js";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { Chart, type Extent, type Point } from "@/charts/Chart";
import { useStudyQuery } from "@/study/queries";
import { Panel } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";

type Open = (sample: number) => void;

export function QtAgainstRr({ open }: { open: Open }) {
  const query = useStudyQuery(["qt-against-rr"], (path) =>
    answer(api.GET("/internal/studies/{study_id}/qt-against-rr", { params: { path } })),
  );
  const slope = query.data?.slope;
  return (
    <Panel title="QT against RR, ms" note={slope != null && `Slope ${slope.toFixed(2)}`}>
      <Loaded query={query}>
        {(points) =>
          points?.samples.length ? (
            <Scatter {...{ points, open }} />
          ) : (
            <Empty title="No QT was measured" />
          )
        }
      </Loaded>
    </Panel>
  );
}

const padded = (values: number[], by: number): Extent => [
  Math.min(...values) - by,
  Math.max(...values) + by,
];

function Scatter({ points, open }: { points: Schemas["QtAgainstRr"]; open: Open }) {
  const { samples, rr_ms, qt_ms, slope, intercept_ms } = points;
  const x = padded(rr_ms, 50);

  function figure() {
    const marker = { color: colour("accent"), size: 5, opacity: 0.55 };
    const data: Data[] = [{ mode: "markers", x: rr_ms, y: qt_ms, marker }];
    if (slope !== null && intercept_ms !== null) {
      const line = { color: colour("muted"), width: 1 };
      data.push({ mode: "lines", x, y: x.map((ms) => intercept_ms + slope * ms), line });
    }
    return { data, layout: { xaxis: { nticks: 5 }, yaxis: { nticks: 5 } } };
  }

  function onClick(at: Point, pixel: Point) {
    const distances = rr_ms.map((rr, n) =>
      Math.hypot((rr - at.x) / pixel.x, ((qt_ms[n] ?? 0) - at.y) / pixel.y),
    );
    open(samples[distances.indexOf(Math.min(...distances))] ?? 0);
  }

  return (
    <Chart
      label="QT against RR"
      {...{ x, figure, onClick }}
      y={padded(qt_ms, 20)}
      inputs={[points]}
      describe={(at) => `RR ${Math.round(at.x)}, QT ${Math.round(at.y)}`}
    />
  );
}
