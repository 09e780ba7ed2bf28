/** The worklist's filters and order, which are kept in the URL. */

import type { Listing, Stage } from "@/api/types";
import { parameter } from "@/browser/router";

export const PAGE_STUDIES = 50;
export const ARCHIVE = "archive";
const DAY_MS = 86_400_000;

export type SortKey = "priority" | "uploaded" | "patient" | "stage" | "urgency" | "duration";

export const TABS: { name: string; label: string; stages: Stage[] }[] = [
  { name: "", label: "All", stages: [] },
  { name: "live", label: "Live", stages: ["live"] },
  { name: "edit", label: "To edit", stages: ["to_edit", "scanning"] },
  { name: "confirm", label: "To confirm", stages: ["to_confirm"] },
  { name: "signed", label: "Signed", stages: ["signed"] },
  { name: "failed", label: "Failed", stages: ["failed"] },
  { name: "closed", label: "Closed", stages: ["cancelled", "not_diagnostic"] },
  { name: ARCHIVE, label: "Archive", stages: [] },
];

export const URGENCIES = [
  ["", "Any urgency"],
  ["call_now", "Call now"],
  ["read_today", "Read today"],
  ["routine", "Routine"],
] as const;

/** The options of the age filter, in days. A minus sign means younger than that. */
export const AGES = [
  ["", "Any age"],
  ["-1", "Last 24 hours"],
  ["-7", "Last 7 days"],
  ["1", "Older than a day"],
  ["3", "Older than 3 days"],
  ["7", "Older than a week"],
] as const;

export const FILTER_NAMES = ["search", "state", "urgency", "age", "assigned", "patient", "offset"];

/** Returns the worklist's query from the URL, apart from the age. */
export function chosenFilters() {
  const given = (name: string) => parameter(name) || undefined;
  const urgency = given("urgency") as Listing["urgency"] | undefined;
  return {
    search: given("search"),
    state: TABS.find(({ name }) => name === given("state"))?.stages,
    archived: given("state") === ARCHIVE || undefined,
    urgency: urgency && [urgency],
    assigned_to: given("assigned"),
    patient_identifier: given("patient"),
    sort: (given("sort") ?? "priority") as SortKey,
    descending: given("descending") !== undefined,
    offset: Number(given("offset")) || 0,
    limit: PAGE_STUDIES,
  };
}

export function ageFilter(days: number) {
  if (!days) return {};
  const moment = new Date(Date.now() - Math.abs(days) * DAY_MS).toISOString();
  return days < 0 ? { uploaded_after: moment } : { uploaded_before: moment };
}
