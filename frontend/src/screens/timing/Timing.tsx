import type { Data } from "plotly.js";
import { answer, api } from "@/api/client";
import { between, type Label, type Schemas } from "@/api/types";
import { parameter, setParameters } from "@/browser/router";
import { colour } from "@/browser/theme";
import { type Box, Chart, type Extent } from "@/charts/Chart";
import { extentOf, scatterFigure } from "@/charts/scatter";
import { Tachogram } from "@/ecg/Tachogram";
import { PickedGallery } from "@/gallery/PickedGallery";
import { CLASSES, GROUPS, LABELS, letterOf } from "@/labels/classes";
import { KeysToStrip } from "@/study/pane";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { count } from "@/ui/format";
import { Select } from "@/ui/forms";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import "./timing.css";

type ChartName = "tachogram" | "rr" | "prematurity" | "lorenz";

/** Returns the box drawn on this chart, which the URL holds, or null. */
function chosenBox(chart: ChartName): Box | null {
  const [x0 = 0, x1 = 0, y0, y1 = 0] = (parameter("box") ?? "").split("_").map(Number);
  if (parameter("chart") !== chart) return null;
  return { x: [x0, x1], y: y0 === undefined ? undefined : [y0, y1] };
}

const choose = (chart: ChartName) => (box: Box) =>
  setParameters({ chart, box: [...box.x, ...(box.y ?? [])].map(Math.round).join("_") });

/** Returns a box's bounds, with null for one at an end of the axis, where outliers are drawn. */
function openEnded([low, high]: Extent, axis: Schemas["Axis"]): [number | null, number | null] {
  const reach = (axis.high - axis.low) / axis.bins / 2;
  return [low < axis.low + reach ? null : low, high > axis.high - reach ? null : high];
}

function pickedBeats({
  rr_ms,
  prematurity_percent,
}: Schemas["RrDistributions"]): Schemas["BeatQuery"] | null {
  const [tachogram, rr, early, lorenz] = (
    ["tachogram", "rr", "prematurity", "lorenz"] as const
  ).map(chosenBox);
  const ms = (extent?: Extent) => extent && openEnded(extent, rr_ms.axis);
  if (tachogram) return { ...between(...tachogram.x), rr_ms: ms(tachogram.y) };
  if (rr) return { rr_ms: ms(rr.x) };
  if (early) return { prematurity_percent: openEnded(early.x, prematurity_percent.axis) };
  return lorenz ? { rr_ms: ms(lorenz.x), next_rr_ms: ms(lorenz.y) } : null;
}

export function Timing() {
  const review = useReview();
  const period = review.period.value;
  const label = LABELS.find((known) => known === parameter("class")) ?? null;
  const labels = label ? [label] : undefined;
  const query = useStudyQuery(
    ["timing", period, label],
    async (path) => {
      const params = { path, query: { ...period, labels } };
      const found = await answer(api.GET("/internal/studies/{study_id}/timing", { params }));
      return found as Schemas["RrDistributions"];
    },
    "pauses",
  );
  const beats = query.data && pickedBeats(query.data);
  const present = LABELS.filter((one) => review.summary.value.beats[one] || one === label);

  const classChooser = (
    <Select<Label | null>
      label="Class"
      options={[[null, "All"], ...present.map((one) => [one, letterOf(one)] as const)]}
      value={label}
      onChange={(chosen) => setParameters({ class: chosen })}
    />
  );
  return (
    <div class={parameter("chart") ? "timing grow" : "timing grow unselected"}>
      <Tachogram note="" onBox={choose("tachogram")} box={chosenBox("tachogram")} />
      <Panel title="RR, ms" tools={classChooser}>
        <Loaded query={query}>
          {({ rr_ms }) => <Histogram chart="rr" unit=" ms" {...rr_ms} />}
        </Loaded>
      </Panel>
      <Panel title="Prematurity" note="% of the usual RR">
        <Loaded query={query}>
          {({ prematurity_percent }) => (
            <Histogram chart="prematurity" unit="%" {...prematurity_percent} />
          )}
        </Loaded>
      </Panel>
      <Panel title="Lorenz" note="next RR against RR">
        <Loaded query={query}>
          {({ lorenz }) => (
            <Chart
              label="Lorenz plot"
              x={extentOf(lorenz.x)}
              y={extentOf(lorenz.y)}
              figure={(widthPx, heightPx) => scatterFigure(lorenz, widthPx, heightPx)}
              inputs={[lorenz]}
              describe={({ x, y }) => `${Math.round(x)}, then ${Math.round(y)} ms`}
              boxesUp
              box={chosenBox("lorenz")}
              onBox={choose("lorenz")}
            />
          )}
        </Loaded>
      </Panel>
      {beats ? (
        <PickedGallery
          beats={{ ...period, ...beats, labels }}
          usualOrder="earliest"
          startsWithAll
          keys={{ back: () => setParameters({ chart: null, box: null }) }}
        />
      ) : (
        <p class="muted small">
          {!parameter("chart") && <KeysToStrip />}
          Drag over any chart to open its beats. To find missed PACs, choose class N and drag over
          the left of Prematurity.
        </p>
      )}
    </div>
  );
}

/** A histogram of beats by class, on a log scale so that rare values show. */
function Histogram({
  chart,
  unit,
  axis,
  counts,
}: Schemas["Histogram"] & { chart: ChartName; unit: string }) {
  const width = (axis.high - axis.low) / axis.bins;
  const binAt = (x: number) => Math.min(Math.floor((x - axis.low) / width), axis.bins - 1);
  const edge = (bin: number) => axis.low + bin * width;
  const height = (beats: number) => (beats ? Math.log10(beats) + 0.3 : -0.1); // none is out of sight
  const select = (from: number, to: number) =>
    choose(chart)({ x: [edge(binAt(from)), edge(binAt(to) + 1)] });
  function figure() {
    const data = GROUPS.flatMap((group) => {
      const line = { shape: "hv", color: colour(CLASSES[group].colour), width: 1.3 };
      const y = counts[group] && [...counts[group], 0].map(height);
      const fillcolor = `${line.color}38`;
      return y
        ? [{ mode: "lines", x0: axis.low, dx: width, y, line, fill: "tozeroy", fillcolor } as Data]
        : [];
    });
    const ticktext = ["1", "10", "100", "1k", "10k", "100k", "1M"];
    return {
      data,
      layout: { yaxis: { ticktext, tickvals: ticktext.map((_, n) => height(10 ** n)) } },
    };
  }
  function describe({ x }: { x: number }) {
    const beats = Object.values(counts).reduce((sum, bins) => sum + (bins[binAt(x)] ?? 0), 0);
    return `${edge(binAt(x))}${unit} · ${count(beats, "beat")}`;
  }
  return (
    <Chart
      label={chart === "rr" ? "RR histogram" : "Prematurity histogram"}
      x={extentOf(axis)}
      y={[0, height(Math.max(10, ...Object.values(counts).flat())) + 0.2]}
      {...{ figure, describe }}
      inputs={[counts]}
      box={chosenBox(chart)}
      onBox={({ x }) => select(...x)}
      onClick={({ x }) => select(x, x)}
    />
  );
}
