import { useEffect, useRef, useState } from "preact/hooks";
import type { Key } from "@/api/cache";
import { checkSession } from "@/api/client";
import { useQuery } from "@/api/hooks";

export const TIMEOUT_MS = 8000;

type Load<Data> = (signal: AbortSignal) => Promise<{ data?: Data; response: Response }>;

export interface Poll<Data> {
  /** The last answer that came. */
  data: Data | undefined;
  /** The last request's status if it failed, or 0 if it got no answer. */
  failure: number | null;
  /** Polls at once, and meanwhile shows `known` if that is given. */
  askNow(known?: Data): void;
}

/**
 * Polls a resource, for a screen that must notice being cut off.
 * A request that hangs counts as a failure, and a lapsed session is reported at once.
 */
export function usePoll<Data>(key: Key, request: Load<Data>, pauseMs: number): Poll<Data> {
  const [round, setRound] = useState(0);
  const inFlight = useRef<AbortController>(undefined);
  async function load() {
    const controller = new AbortController();
    inFlight.current = controller;
    const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
    const answer = await request(controller.signal).catch(() => null);
    clearTimeout(timer);
    if (answer?.response.ok) return { data: answer.data, failure: null };
    return { failure: answer?.response.status ?? 0 };
  }
  const query = useQuery([...key, round], load, { everyMs: pauseMs });
  const shown = useRef<Omit<Poll<Data>, "askNow">>({ data: undefined, failure: null });
  if (!query.loading) shown.current = { ...shown.current, ...query.data };

  function askNow(known?: Data) {
    if (known) shown.current = { data: known, failure: null };
    setRound((last) => last + 1); // a new key, since what is on its way may be older
    inFlight.current?.abort();
  }
  return { ...shown.current, askNow };
}

/** Like `usePoll`, but a 401 locks the page if the session has lapsed. */
export function useStaffPoll<Data>(key: Key, request: Load<Data>, pauseMs: number) {
  const poll = usePoll(key, request, pauseMs);
  useEffect(() => {
    if (poll.failure === 401) void checkSession();
  }, [poll.failure]);
  return { ...poll, askNow: () => poll.askNow() };
}
