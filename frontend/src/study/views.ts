import type { Study, Summary } from "@/api/types";

export interface View {
  /** The last part of its address. */
  name: string;
  label: string;
  /** A view with no key has no tab either; it is reached from another. */
  key?: string;
  /** The room that the strip gets beneath it. */
  strip: "tall" | "usual" | "low" | "none";
  withoutTotals?: boolean;
  offered?(study: Study, summary: Summary): boolean;
  /** The first view for which this holds is where the study opens. */
  opens?(study: Study): boolean;
}

const isNewHolter = ({ state, kind }: Study) => state === "to_edit" && kind === "holter";

/** Every view of a study, in the order of the tabs. */
const table = [
  {
    name: "ecg",
    label: "ECG",
    key: "`",
    strip: "none",
    withoutTotals: true,
    offered: ({ kind }) => kind !== "holter",
    opens: ({ kind }) => kind === "resting",
  },
  {
    name: "overview",
    label: "Overview",
    key: "1",
    strip: "usual",
    opens: isNewHolter,
  },
  { name: "queue", label: "Queue", key: "2", strip: "usual" },
  { name: "templates", label: "Templates", key: "3", strip: "usual" },
  { name: "timing", label: "Timing", key: "4", strip: "low" },
  {
    name: "pacing",
    label: "Pacing",
    key: "Shift+M",
    strip: "usual",
    offered: (_, { has_pacing }) => has_pacing,
  },
  {
    name: "intervals",
    label: "QT/ST",
    key: "Shift+Q",
    strip: "low",
    withoutTotals: true,
    offered: ({ kind }) => kind === "holter",
  },
  { name: "events", label: "Events", key: "5", strip: "usual" },
  { name: "strip", label: "Strip", key: "6", strip: "tall" },
  { name: "disclosure", label: "Full disclosure", key: "7", strip: "low" },
  { name: "diary", label: "Diary", key: "8", strip: "usual" },
  { name: "hand-over", label: "Send for review", key: "9", strip: "usual" },
  {
    name: "confirm",
    label: "Confirm",
    key: "0",
    strip: "none",
    withoutTotals: true,
    opens: ({ state }) => state === "to_confirm" || state === "signed",
  },
  {
    name: "details",
    label: "Details",
    key: "Shift+D",
    strip: "none",
    withoutTotals: true,
  },
  { name: "history", label: "History", key: "H", strip: "usual" },
  { name: "report-strips", label: "Report strips", strip: "low", withoutTotals: true },
  { name: "similar", label: "Similar beats", strip: "usual" },
] as const satisfies View[];

export type ViewName = (typeof table)[number]["name"];
export const views: readonly (View & { name: ViewName })[] = table;

export const offeredViews = (study: Study, summary: Summary) =>
  views.filter((view) => view.offered?.(study, summary) ?? true);

export const firstView = (study: Study) =>
  views.find((view) => view.opens?.(study))?.name ?? "strip";
