import type { Data, Layout, LayoutAxis } from "plotly.js";
import { useLayoutEffect, useRef } from "preact/hooks";
import { busyWith } from "@/browser/activity";
import { colour, theme } from "@/browser/theme";
import { Failure } from "@/ui/states";
import { loadPlotly, plotly } from "./plotly";
import "./charts.css";

export interface Figure {
  data: Data[];
  layout: Partial<Layout>;
}

interface PlotProps {
  width: number;
  height: number;
  /** Called again when `inputs`, the size or the theme change. */
  figure(): Figure;
  inputs: unknown[];
  /** With Plotly's own hover labels and legend. */
  interactive?: boolean;
}

/** Plotly in the page's colours. It fills its nearest positioned ancestor. */
export function Plot({ width, height, figure, inputs, interactive }: PlotProps) {
  const holder = useRef<HTMLDivElement>(null);
  const library = plotly.value === "failed" ? null : plotly.value;

  useLayoutEffect(() => {
    if (!library || !holder.current || width < 20 || height < 20) return;
    const { data, layout } = figure();
    const config = { staticPlot: !interactive, displayModeBar: false, showSendToCloud: false };
    void busyWith(
      library.react(holder.current, data, { ...themed(layout), width, height }, config),
    );
  }, [library, width, height, theme.value, ...inputs]);

  useLayoutEffect(() => {
    const element = holder.current;
    return () => element && library?.purge(element);
  }, [library]);

  if (plotly.value === "failed") {
    return <Failure text="The charts could not be loaded." retry={loadPlotly} />;
  }
  return <div ref={holder} class="plot" />;
}

function themed(layout: Partial<Layout>): Partial<Layout> {
  const axis: Partial<LayoutAxis> = {
    gridcolor: `${colour("muted")}22`, // see-through, since it lies over pictures of points
    linecolor: colour("line-strong"),
    zeroline: false,
    fixedrange: true,
    ticklabeloverflow: "allow", // otherwise measuring the labels takes half of every redraw
  };
  return {
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: "Inter Variable, system-ui, sans-serif", size: 11, color: colour("muted") },
    showlegend: false,
    ...layout,
    xaxis: { ...axis, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
  };
}
