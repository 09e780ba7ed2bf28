import type { ComponentType } from "preact";
import type { Study } from "@/api/types";
import { Confirm } from "@/screens/confirm/Confirm";
import { Viewer } from "@/screens/viewer/Viewer";

export interface View {
  /** The last part of its address. */
  name: string;
  label: string;
  /** A view with no key has no tab either; it is reached from another. */
  key?: string;
  component: ComponentType;
  /** The room that the strip gets beneath it. */
  strip: "tall" | "usual" | "none";
  withoutTotals?: boolean;
  offered?(study: Study): boolean;
  /** The first view for which this holds is where the study opens. */
  opens?(study: Study): boolean;
}

/** In the order of their tabs. */
export const views: View[] = [
  { name: "strip", label: "Strip", key: "1", component: Viewer, strip: "tall" },
  {
    name: "confirm",
    label: "Confirm",
    key: "0",
    component: Confirm,
    strip: "none",
    withoutTotals: true,
    opens: ({ state }) => state === "to_confirm" || state === "signed",
  },
];

export const offeredViews = (study: Study) => views.filter((view) => view.offered?.(study) ?? true);

export const firstView = (study: Study) =>
  offeredViews(study).find((view) => view.opens?.(study))?.name ?? "strip";
