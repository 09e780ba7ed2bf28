import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Answer, type Key, RETRY_MS, resourceFor } from "./cache";
import { ApiError, messageOf } from "./client";

export interface Query<Data> {
  /** The last answer, kept while the next is on its way. */
  data: Data | undefined;
  /** The study's revision that `data` reflects. An edit of what it shows carries this. */
  revision: number;
  error: string | undefined;
  /** Whether `data` belongs to an earlier key or revision. */
  loading: boolean;
  reload(): void;
}

export interface QueryOptions<Data> {
  /** It is read again when this grows. Left out, an answer from before this use is never shown. */
  revision?: number;
  /** The pause before it is read again, which may depend on the last answer; null for never. */
  everyMs?: number | ((data: Data | undefined) => number | null);
}

/**
 * Reads a resource through the cache, retrying in an outage. For a study's, see `useStudyQuery`.
 */
export function useQuery<Data>(
  key: Key,
  load: () => Promise<Data>,
  options: QueryOptions<Data> = {},
): Query<Data> {
  const { revision, everyMs } = options;
  const { resource, before } = useMemo(() => {
    const found = resourceFor<Data>(key);
    return { resource: found, before: found.state.peek() };
  }, [JSON.stringify(key)]);
  const ask = useOneAtATime((afresh) => resource[afresh ? "refetch" : "fetch"](load, revision));
  useLayoutEffect(() => ask(revision === undefined), [resource, revision]);

  const state = resource.state.value;
  const isNew = state.answer !== before.answer;
  const isCurrent = revision === undefined ? isNew : (state.answer?.revision ?? -1) >= revision;
  const shown = useRef<Answer<Data>>(undefined);
  if (isNew || isCurrent) shown.current = state.answer;
  const error = state.error === before.error ? undefined : state.error;

  const pollMs = typeof everyMs === "function" ? everyMs(shown.current?.data) : everyMs;
  const pauseMs = pollMs ?? (error instanceof ApiError && error.isOutage ? RETRY_MS : null);
  useLayoutEffect(() => {
    if (pauseMs === null) return;
    const timer = setTimeout(() => ask(true), pauseMs);
    return () => clearTimeout(timer);
  }, [state.answer, error, pauseMs]);

  return {
    data: shown.current?.data,
    revision: shown.current?.revision ?? 0,
    error: error ? messageOf(error) : undefined,
    loading: !isCurrent && !error,
    reload: () => ask(true),
  };
}

/**
 * Returns a function that runs `request`. Calls made while it runs are merged into one more run.
 */
function useOneAtATime(request: (afresh: boolean) => Promise<void>) {
  const job = useRef({ request, isRunning: false, isWanted: false, afresh: false }).current;
  job.request = request;
  async function run() {
    job.isRunning = true;
    while (job.isWanted) {
      const { afresh } = job;
      Object.assign(job, { isWanted: false, afresh: false });
      await job.request(afresh);
    }
    job.isRunning = false;
  }
  return (afresh: boolean) => {
    Object.assign(job, { isWanted: true, afresh: afresh || job.afresh });
    if (!job.isRunning) void run();
  };
}

/** Wraps an action as `run`, with whether it is `busy` and the `error` of its last run. */
export function useAction<Arguments extends unknown[]>(act: (...given: Arguments) => unknown) {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  async function run(...given: Arguments) {
    setState({ busy: true });
    try {
      await act(...given);
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: messageOf(error) });
    }
  }
  return { ...state, run };
}

/** Calls the newest `tick` at this interval; null stops it. */
export function useInterval(tick: () => void, intervalMs: number | null) {
  const newest = useRef(tick);
  newest.current = tick;
  useEffect(() => {
    if (intervalMs === null) return;
    const timer = setInterval(() => newest.current(), intervalMs);
    return () => clearInterval(timer);
  }, [intervalMs]);
}
