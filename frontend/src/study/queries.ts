/** Hooks that read a study's resources, and track the revision at which they were shown. */

import { useRef } from "preact/hooks";
import type { Key } from "@/api/cache";
import { type Query, useQuery } from "@/api/hooks";
import { useReview } from "./review";

/** When a resource is read again: after each edit, once edits pause, or only for a new key. */
type Follows = "edits" | "pauses" | "nothing";

/** Reads a resource of the open study. `load` is given the study's part of the address. */
export function useStudyQuery<Data>(
  key: Key,
  load: (path: { study_id: number }) => Promise<Data>,
  follows: Follows = "edits",
): Query<Data> {
  const review = useReview();
  const followed = { edits: review.revision, pauses: review.debouncedRevision, nothing: undefined };
  const revision = followed[follows]?.value;
  return useQuery(review.keyOf(...key), () => load(review.path), { revision });
}

/**
 * Returns the revision at which `query` first showed `subject`. Later answers redraw a list, but
 * nobody can be trusted to notice that, so an edit of it still carries the first.
 */
export function useFirstShownAt(
  query: Pick<Query<unknown>, "revision" | "loading">,
  subject?: unknown,
): number {
  const scanNumber = useReview().study.value.scan_number;
  const name = JSON.stringify([subject, scanNumber]);
  const first = useRef<{ name: string; revision: number }>(undefined);
  if (first.current?.name === name) return first.current.revision;
  if (!query.loading && query.revision) first.current = { name, revision: query.revision };
  return query.revision;
}
