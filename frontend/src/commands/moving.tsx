import { answer, api } from "@/api/client";
import { LABELS } from "@/labels/classes";
import { openView } from "@/study/addresses";
import { GoToDialog } from "@/study/dialogs";
import { activePane } from "@/study/pane";
import type { Review } from "@/study/review";
import type { Direction } from "@/study/targets";
import { openDialog } from "@/ui/Dialog";
import { dismissNotices, notify } from "@/ui/Notices";
import type { Command } from "./command";

const across = (label: string, key: string, direction: Direction, extend = false): Command => ({
  label,
  keys: [key],
  repeats: true,
  run: (review) =>
    (activePane(review).across ?? review.cursor.pane.value.across)?.(direction, extend),
});

const down = (label: string, key: string, direction: Direction, extend = false): Command => ({
  label,
  keys: [key],
  repeats: true,
  enabled: ({ viewPane }) => viewPane.value?.down,
  run: ({ viewPane }) => viewPane.value?.down?.(direction, extend),
});

const page = (label: string, key: string, direction: Direction): Command => ({
  label,
  keys: [key],
  repeats: true,
  run({ viewPane, cursor }) {
    // A view with nothing of its own to select, such as a disclosure page, always does the paging.
    const view = cursor.hasKeys.value && viewPane.value?.target ? null : viewPane.value;
    (view?.page ?? cursor.pane.value.page)?.(direction);
  },
});

const walk = (label: string, key: string, direction: Direction): Command => ({
  label,
  keys: [key],
  run(review) {
    if (review.viewPane.value?.walk) review.viewPane.value.walk(direction);
    else openView(review, "queue");
  },
});

async function goToEctopic({ cursor, path }: Review, direction: Direction) {
  const labels = LABELS.filter((label) => label !== "N" && label !== "/");
  const from = cursor.sample.value;
  const body =
    direction > 0
      ? { labels, start_sample: from + 1 }
      : { labels, stop_sample: from, order: "latest" as const };
  const params = { path, query: { limit: 1 } };
  const { samples } = await answer(api.POST("/internal/studies/{study_id}/pick", { params, body }));
  if (samples[0] === undefined) notify("There is no other ectopic beat that way.");
  else cursor.goTo(samples[0]);
}

/** Handles Escape: closes the first that is open of notices, selections, the offer and the view. */
function back({ cursor, viewPane, offer }: Review) {
  if (dismissNotices()) return;
  const open = [cursor.calipers, cursor.marked, cursor.rangeStart].find(
    ({ value }) => value !== null,
  );
  if (open) open.value = null;
  else if (cursor.hasKeys.value && viewPane.value?.target) cursor.hasKeys.value = false;
  else if (offer.value) offer.value = null;
  else viewPane.value?.back?.();
}

export const movingCommands = {
  nextInQueue: walk("Next in the queue", "Space", 1),
  previousInQueue: walk("Previous in the queue", "Shift+Space", -1),
  right: { ...across("Next beat or card", "ArrowRight", 1), startsGroup: true },
  left: across("Previous beat or card", "ArrowLeft", -1),
  down: down("Next event or row", "ArrowDown", 1),
  up: down("Previous event or row", "ArrowUp", -1),
  pageOn: page("Next page", "PageDown", 1),
  pageBack: page("Previous page", "PageUp", -1),
  autoPage: {
    label: "Turn the pages automatically",
    keys: ["Shift+P"],
    enabled: ({ viewPane }) => viewPane.value?.togglePaging,
    run: ({ viewPane }) => viewPane.value?.togglePaging?.(),
  },
  nextEctopic: { label: "Next ectopic beat", keys: ["O"], run: (r) => goToEctopic(r, 1) },
  previousEctopic: {
    label: "Previous ectopic beat",
    keys: ["Shift+O"],
    run: (review) => goToEctopic(review, -1),
  },
  start: { label: "Start of the recording", keys: ["Home"], run: ({ cursor }) => cursor.goTo(0) },
  end: {
    label: "End of the recording",
    keys: ["End"],
    run: ({ cursor, facts }) => cursor.goTo(facts.sample_count),
  },
  goToTime: {
    label: "Go to a time…",
    keys: ["G"],
    run: (review) => openDialog(<GoToDialog review={review} />),
  },
  extendRight: { ...across("Select onwards", "Shift+ArrowRight", 1, true), startsGroup: true },
  extendLeft: across("Select backwards", "Shift+ArrowLeft", -1, true),
  extendDown: down("Select downwards", "Shift+ArrowDown", 1, true),
  extendUp: down("Select upwards", "Shift+ArrowUp", -1, true),
  selectAll: {
    label: "Select all",
    keys: ["Ctrl+A"],
    run(review) {
      const { cursor, viewPane, facts } = review;
      const { start_sample, stop_sample } = cursor.frame.value;
      if (viewPane.value?.selectAll && !cursor.hasKeys.value) viewPane.value.selectAll();
      else cursor.mark({ start_sample, stop_sample: Math.min(stop_sample, facts.sample_count) });
    },
  },
  open: {
    label: "Open, or go into the strip",
    keys: ["Enter"],
    run(review) {
      const { open } = activePane(review);
      if (open) open();
      else review.cursor.hasKeys.value = true;
    },
  },
  back: { label: "Back, or dismiss", keys: ["Escape"], run: back },
} satisfies Record<string, Command>;
