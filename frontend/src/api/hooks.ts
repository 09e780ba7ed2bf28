import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf, waitedForSignIn } from "./client";

export interface Query<Data> {
  /** The last answer, kept while the next is on its way. */
  data: Data | undefined;
  error: string | undefined;
  loading: boolean;
  reload(): void;
}

/** Loads when `inputs` change. One request runs at a time, and the newest inputs go next. */
export function useQuery<Data>(load: () => Promise<Data>, inputs: unknown[]): Query<Data> {
  const [result, setResult] = useState<{ data?: Data; error?: string; inputs?: unknown[] }>({});
  const job = useRef({ load, inputs, running: false, wanted: false }).current;
  Object.assign(job, { load, inputs });

  async function reload() {
    job.wanted = true;
    if (job.running) return;
    job.running = true;
    while (job.wanted) {
      job.wanted = false;
      const asked = job.inputs;
      try {
        setResult({ data: await job.load(), inputs: asked });
      } catch (error) {
        if (await waitedForSignIn(error)) job.wanted = true;
        else setResult(({ data }) => ({ data, error: messageOf(error), inputs: asked }));
      }
    }
    job.running = false;
  }

  useLayoutEffect(() => void reload(), inputs);
  const loading = !result.inputs?.every((input, place) => Object.is(input, inputs[place]));
  return { data: result.data, error: result.error, loading, reload };
}

/** Something that a person starts: whether it is running, and why it failed. */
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
