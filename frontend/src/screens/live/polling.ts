import { useEffect, useRef, useState } from "preact/hooks";
import type { Key } from "@/api/cache";
import { checkSession } from "@/api/client";
import { useQuery } from "@/api/hooks";

export const PATIENCE_MS = 8000;

type Ask<Data> = (signal: AbortSignal) => Promise<{ data?: Data; response: Response }>;

export interface Poll<Data> {
  /** The last answer that came. */
  data: Data | undefined;
  /** Of the last request if it failed: its status, or 0 for no answer. */
  failure: number | null;
  /** With data known to be newer, shows that meanwhile. */
  askNow(known?: Data): void;
}

/**
 * A query for screens that must notice being cut off: a request that hangs counts as a failure,
 * and a lapsed session is reported, not waited out.
 */
export function usePoll<Data>(key: Key, ask: Ask<Data>, pauseMs: number): Poll<Data> {
  const [round, setRound] = useState(0);
  const request = useRef<AbortController>(undefined);
  async function load() {
    const controller = new AbortController();
    request.current = controller;
    const timer = setTimeout(() => controller.abort(), PATIENCE_MS);
    const answer = await ask(controller.signal).catch(() => null);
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
    request.current?.abort();
  }
  return { ...shown.current, askNow };
}

/** For the staff's pages, where a 401 means that the session has lapsed. */
export function useStaffPoll<Data>(key: Key, ask: Ask<Data>, pauseMs: number) {
  const poll = usePoll(key, ask, pauseMs);
  useEffect(() => {
    if (poll.failure === 401) void checkSession();
  }, [poll.failure]);
  return { ...poll, askNow: () => poll.askNow() };
}
