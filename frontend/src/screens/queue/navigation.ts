import { useLayoutEffect, useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { type Edit, overlaps, type Schemas } from "@/api/types";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import type { Direction } from "@/study/targets";

export type QueueItem = Schemas["QueueItem"] & {
  /** The revision of the ranking that it is from. */ shownAt: number;
};

interface Answer {
  item: QueueItem;
  /** Whether the answer was for every episode of the kind. */
  isForKind: boolean;
  revision?: number;
}

function readQueue(path: { study_id: number }, head_only: boolean) {
  const params = { path, query: { head_only } };
  return answer(api.GET("/internal/studies/{study_id}/queue", { params }));
}

/**
 * Returns the queue's items and the current one, with the actions that move between them.
 * The queue is ranked again after every edit, but the current item stays until the user answers or
 * leaves it, so that a key never lands on something that they have not seen.
 */
export function useQueueNavigation() {
  const review = useReview();
  const [current, setCurrent] = useState<QueueItem | null>(null);
  const [skipped, setSkipped] = useState<string[]>([]);
  /** Answers that the ranking may not know of yet, with the revision of each once it is saved. */
  const [answers, setAnswers] = useState<Answer[]>([]);
  // The critical items can be looked at while a long recording is still being ranked.
  const head = useStudyQuery(["queue-head"], (path) => readQueue(path, true), "nothing");
  const query = useStudyQuery(["queue"], (path) => readQueue(path, false));
  const known = query.data || query.error ? query : head;
  const unranked = answers.filter(
    ({ revision }) => !revision || revision > (known.data?.revision ?? 0),
  );
  const items = (known.data?.items ?? [])
    .map((item) => ({ ...item, shownAt: known.revision }))
    .filter((item) => unranked.every((a) => a.item.key !== item.key));

  // What must be seen anyway comes at once; a doubt waits for what the last answers have taught.
  const next = items.find(({ key }) => !skipped.includes(key));
  const isSure = unranked.every(
    ({ item, isForKind }) => next?.kind === "check" && !overlaps(item, next) && !isForKind,
  );
  useLayoutEffect(() => {
    if (!current && next && isSure) setCurrent(next);
  }, [current, next?.key, isSure]);

  async function answered(edit?: Edit) {
    if (!current) return;
    setAnswers([...unranked, { item: current, isForKind: edit?.kind === "accept_rest" }]);
    setCurrent(null);
    const revision = await review.settle().catch(() => review.revision.peek());
    setAnswers((all) => all.map((one) => (one.item === current ? { ...one, revision } : one)));
  }

  function walk(direction: Direction) {
    if (direction > 0) {
      setSkipped(current ? [...skipped, current.key] : unranked.length ? skipped : []);
    } else setSkipped(skipped.slice(0, -1));
    setCurrent(null);
  }

  const isWaiting = !current && (unranked.length > 0 || next !== undefined);
  return { query, items, current, isWaiting, skipped, choose: setCurrent, answered, walk };
}
