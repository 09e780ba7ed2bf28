import { signal } from "@preact/signals";
import type * as Plotly from "plotly.js";
import bundleUrl from "plotly.js-cartesian-dist-min/plotly-cartesian.min.js?url";
import { busyWith } from "@/browser/activity";

export const plotly = signal<typeof Plotly | "failed" | null>(null);

/** Loads Plotly into `plotly`. Its bundle is apart from our code, so that it stays cached. */
export async function loadPlotly() {
  const script = document.createElement("script");
  script.src = bundleUrl;
  const loaded = new Promise<typeof Plotly | "failed">((resolve) => {
    script.onload = () => resolve((window as unknown as { Plotly: typeof Plotly }).Plotly);
    script.onerror = () => resolve("failed");
  });
  document.head.append(script);
  plotly.value = await busyWith(loaded);
}

/** Escapes a user's text for Plotly, which reads tags and %{…} in any text that it draws. */
export const plainText = (text: string) => text.replace(/[<>&%]/g, (c) => `&#${c.charCodeAt(0)};`);
