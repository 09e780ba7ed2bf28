import type { ComponentType } from "preact";
import type { Study } from "@/api/types";
import { Confirm } from "@/screens/confirm/Confirm";
import { Details } from "@/screens/details/Details";
import { Diary } from "@/screens/diary/Diary";
import { Disclosure } from "@/screens/disclosure/Disclosure";
import { Events } from "@/screens/events/Events";
import { HandOver } from "@/screens/hand-over/HandOver";
import { History } from "@/screens/history/History";
import { Overview } from "@/screens/overview/Overview";
import { Queue } from "@/screens/queue/Queue";
import { Similar } from "@/screens/queue/Similar";
import { Resting } from "@/screens/resting/Resting";
import { Templates } from "@/screens/templates/Templates";
import { Timing } from "@/screens/timing/Timing";
import { Viewer } from "@/screens/viewer/Viewer";

export interface View {
  /** The last part of its address. */
  name: string;
  label: string;
  /** A view with no key has no tab either; it is reached from another. */
  key?: string;
  component: ComponentType;
  /** The room that the strip gets beneath it. */
  strip: "tall" | "usual" | "low" | "none";
  withoutTotals?: boolean;
  offered?(study: Study): boolean;
  /** The first view for which this holds is where the study opens. */
  opens?(study: Study): boolean;
}

const isNewHolter = ({ state, kind }: Study) => state === "to_edit" && kind === "holter";

/** In the order of their tabs. */
export const views: View[] = [
  {
    name: "ecg",
    label: "ECG",
    key: "`",
    component: Resting,
    strip: "none",
    withoutTotals: true,
    offered: ({ kind }) => kind !== "holter",
    opens: ({ kind }) => kind === "resting",
  },
  {
    name: "overview",
    label: "Overview",
    key: "1",
    component: Overview,
    strip: "usual",
    opens: isNewHolter,
  },
  { name: "queue", label: "Queue", key: "2", component: Queue, strip: "usual" },
  { name: "templates", label: "Templates", key: "3", component: Templates, strip: "usual" },
  { name: "timing", label: "Timing", key: "4", component: Timing, strip: "low" },
  { name: "events", label: "Events", key: "5", component: Events, strip: "usual" },
  { name: "strip", label: "Strip", key: "6", component: Viewer, strip: "tall" },
  { name: "disclosure", label: "Disclosure", key: "7", component: Disclosure, strip: "low" },
  { name: "diary", label: "Diary", key: "8", component: Diary, strip: "usual" },
  { name: "hand-over", label: "Hand over", key: "9", component: HandOver, strip: "usual" },
  {
    name: "confirm",
    label: "Confirm",
    key: "0",
    component: Confirm,
    strip: "none",
    withoutTotals: true,
    opens: ({ state }) => state === "to_confirm" || state === "signed",
  },
  {
    name: "details",
    label: "Details",
    key: "Shift+D",
    component: Details,
    strip: "none",
    withoutTotals: true,
  },
  { name: "history", label: "History", key: "H", component: History, strip: "usual" },
  { name: "similar", label: "Similar beats", component: Similar, strip: "usual" },
];

export const offeredViews = (study: Study) => views.filter((view) => view.offered?.(study) ?? true);

export const firstView = (study: Study) =>
  offeredViews(study).find((view) => view.opens?.(study))?.name ?? "strip";
