/**
 * The requests of the patient's phone. Its token is in the URL's fragment, so no server logs it.
 */

import createClient from "openapi-fetch";
import { useEffect, useState } from "preact/hooks";
import type { paths } from "@/api/schema";
import type { Schemas } from "@/api/types";

export type View = Schemas["PatientView"];
export type Sending = (signal: AbortSignal) => Promise<{ data?: View; response: Response }>;
/** Sends a request, and resolves to its status or to 0 if no answer came in time. */
export type Send = (request: Sending) => Promise<number>;

const RETRY_MS = 4000;
const STORED_PRESSES = "overread:unsent-presses";

export const phone = createClient<paths>();
phone.use({
  onRequest({ request }) {
    request.headers.set("Authorization", `Bearer ${location.hash.slice(1)}`);
  },
});

export interface Press {
  atMs: number;
  state: "sending" | "waiting" | "noted" | "refused";
}

/** Queues presses of the symptom button. Each keeps its time, through a reload too, until sent. */
export function usePresses(send: Send) {
  const [unsent, setUnsent] = useState<number[]>(() =>
    JSON.parse(sessionStorage.getItem(STORED_PRESSES) ?? "[]"),
  );
  const [hasFailed, setHasFailed] = useState(false);
  const [answered, setAnswered] = useState<Press | null>(null);
  const [oldestMs, newestMs] = [unsent[0], unsent.at(-1)];
  useEffect(() => sessionStorage.setItem(STORED_PRESSES, JSON.stringify(unsent)), [unsent]);
  useEffect(() => {
    let timer = 0;
    async function sendPress(atMs: number) {
      const query = { age_s: Math.max(Date.now() - atMs, 0) / 1000 };
      const status = await send((signal) =>
        phone.POST("/internal/patient/symptom", { params: { query }, signal }),
      );
      const isTransient = [0, 408, 429].includes(status) || status >= 500;
      setHasFailed(isTransient);
      if (isTransient) {
        timer = window.setTimeout(() => sendPress(atMs), RETRY_MS);
        return;
      }
      setAnswered({ atMs, state: status === 200 ? "noted" : "refused" });
      setUnsent((all) => all.filter((other) => other !== atMs));
    }
    if (oldestMs !== undefined) void sendPress(oldestMs);
    return () => clearTimeout(timer);
  }, [oldestMs]);
  const latest: Press | null =
    newestMs === undefined
      ? answered
      : { atMs: newestMs, state: hasFailed ? "waiting" : "sending" };
  return { latest, press: () => setUnsent((all) => [...all, Date.now()]) };
}
