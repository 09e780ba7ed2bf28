import { useEffect, useRef, useState } from "preact/hooks";
import { checkSession } from "@/api/client";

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

/** Asks again and again, with a pause between. A request that hangs counts as a failure. */
export function usePoll<Data>(ask: Ask<Data>, pauseMs: number, inputs: unknown[] = []): Poll<Data> {
  const [state, setState] = useState<Omit<Poll<Data>, "askNow">>({
    data: undefined,
    failure: null,
  });
  const [round, setRound] = useState(0);
  const [newest, current] = [useRef(ask), useRef(0)];
  newest.current = ask;
  useEffect(() => {
    let [timer, isOver] = [0, false];
    async function tick() {
      const answer = await newest.current(AbortSignal.timeout(PATIENCE_MS)).catch(() => null);
      if (isOver || current.current !== round) return;
      const status = answer?.response.status ?? 0;
      if (answer?.response.ok) setState({ data: answer.data, failure: null });
      else setState(({ data }) => ({ data, failure: status }));
      timer = window.setTimeout(tick, pauseMs);
    }
    void tick();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [round, ...inputs]);
  function askNow(known?: Data) {
    if (known) setState({ data: known, failure: null });
    current.current++; // what is on its way may be older
    setRound(current.current);
  }
  return { ...state, askNow };
}

/** For the staff's pages, where a 401 means that the session has lapsed. */
export function useStaffPoll<Data>(ask: Ask<Data>, pauseMs: number, inputs: unknown[] = []) {
  const poll = usePoll(ask, pauseMs, inputs);
  useEffect(() => {
    if (poll.failure === 401) void checkSession();
  }, [poll.failure]);
  return { ...poll, askNow: () => poll.askNow() };
}
