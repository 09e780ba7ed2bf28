import type { ComponentType } from "preact";
import { Confirm } from "@/screens/confirm/Confirm";
import { Details } from "@/screens/details/Details";
import { Diary } from "@/screens/diary/Diary";
import { Disclosure } from "@/screens/disclosure/Disclosure";
import { Events } from "@/screens/events/Events";
import { HandOver } from "@/screens/hand-over/HandOver";
import { History } from "@/screens/history/History";
import { Intervals } from "@/screens/intervals/Intervals";
import { Overview } from "@/screens/overview/Overview";
import { Pacing } from "@/screens/pacing/Pacing";
import { Queue } from "@/screens/queue/Queue";
import { Similar } from "@/screens/queue/Similar";
import { StripList } from "@/screens/report-strips/StripList";
import { Resting } from "@/screens/resting/Resting";
import { Templates } from "@/screens/templates/Templates";
import { Timing } from "@/screens/timing/Timing";
import { Viewer } from "@/screens/viewer/Viewer";
import type { ViewName } from "@/study/views";

export const viewComponents: Record<ViewName, ComponentType> = {
  ecg: Resting,
  overview: Overview,
  queue: Queue,
  templates: Templates,
  timing: Timing,
  pacing: Pacing,
  intervals: Intervals,
  events: Events,
  strip: Viewer,
  disclosure: Disclosure,
  diary: Diary,
  "hand-over": HandOver,
  confirm: Confirm,
  details: Details,
  history: History,
  "report-strips": StripList,
  similar: Similar,
};
