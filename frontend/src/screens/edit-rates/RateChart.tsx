import type { Data } from "plotly.js";
import { colour } from "@/browser/theme";
import { type Figure, Plot } from "@/charts/Plot";
import { plainText } from "@/charts/plotly";
import { useSize } from "@/ui/layout";
import { figureOf, intervalOf, type Measure, type Rates } from "./measures";

const MOST_WHISKERS = 120; // more would hide the line

interface RateChartProps {
  groups: Rates[];
  measure: Measure;
  /** Periods are joined by a line. */
  isTime: boolean;
}

export function RateChart(props: RateChartProps) {
  const { ref, width, height } = useSize();
  const { groups, measure } = props;
  return (
    <div
      ref={ref}
      class="rate-chart"
      role="img"
      aria-label={`${measure.name}, as in the table below`}
    >
      <Plot
        {...{ width, height }}
        figure={() => chart(props)}
        inputs={[groups, measure]}
        interactive
      />
    </div>
  );
}

function chart({ groups, measure, isTime }: RateChartProps): Figure {
  const { name, unit, decimals, of } = measure;
  const estimates = groups.map(of);
  const reach = (from: number | null, to: number | null) =>
    from === null || to === null ? 0 : to - from;
  const points = {
    type: "scatter",
    mode: isTime ? "lines+markers" : "markers",
    x: groups.map(({ group }) => plainText(group)),
    y: estimates.map(({ value }) => value),
    text: estimates.map((e) => `${figureOf(e, unit, decimals)} ${intervalOf(e, decimals)}`),
    hoverinfo: "x+text",
    line: { color: colour("accent"), width: 1.5 },
    marker: { color: colour("accent"), size: groups.length > MOST_WHISKERS ? 3 : 7 },
    cliponaxis: false,
    error_y: {
      type: "data",
      visible: groups.length <= MOST_WHISKERS,
      array: estimates.map(({ value, high }) => reach(value, high)),
      arrayminus: estimates.map(({ value, low }) => reach(low, value)),
      color: colour("line-strong"),
      thickness: 1.2,
      width: 3,
    },
  } as Data;
  return {
    data: [points],
    layout: {
      margin: { l: 64, r: 16, t: 14, b: 30 },
      xaxis: {
        type: "category",
        range: [-0.5, groups.length - 0.5],
        showgrid: false,
        showline: true,
        nticks: 14,
        automargin: true,
      },
      yaxis: {
        title: { text: name },
        ticksuffix: unit,
        rangemode: measure.nearsAll ? "normal" : "tozero",
      },
    },
  };
}
