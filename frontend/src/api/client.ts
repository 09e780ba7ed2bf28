import { signal } from "@preact/signals";
import createClient from "openapi-fetch";
import { busyWith } from "@/browser/activity";
import type { paths } from "./schema";
import type { Schemas } from "./types";

type SessionInfo = Schemas["SessionInfo"];

/** It keeps its user while the page is locked. */
export const session = signal<SessionInfo | null>(null);
/** What the server last said, from when the session lapsed until its user signs in again. */
export const lock = signal<SessionInfo | null>(null);

export class ApiError extends Error {
  constructor(
    /** 0 when the server did not answer. */
    readonly status: number,
    readonly problem: Schemas["Problem"],
  ) {
    super(problem.detail);
  }

  /** Whether the server, or the way to it, is down. */
  get isOutage(): boolean {
    return [0, 502, 503, 504].includes(this.status);
  }

  /** Whether the same request may succeed later, unchanged. */
  get isPassing(): boolean {
    return [0, 401, 408, 429].includes(this.status) || this.status >= 500;
  }
}

export function refusal(status: number, body: unknown): ApiError {
  if (status === 401 && session.peek()?.user) void checkSession();
  if (body && typeof body === "object" && "detail" in body) {
    return new ApiError(status, body as Schemas["Problem"]);
  }
  const detail = status ? `The server failed (status ${status}).` : "The server cannot be reached.";
  return new ApiError(status, { code: "no_answer", detail });
}

export const csrfHeader = () => ["X-CSRF-Token", session.peek()?.csrf_token ?? ""] as const;

export const api = createClient<paths>();
api.use({
  onRequest({ request }) {
    request.headers.set(...csrfHeader());
  },
});

/** The data of a call to `api`. A refusal or a lost connection throws an ApiError. */
export async function answer<Data>(
  call: Promise<{ data?: Data; error?: unknown; response: Response }>,
): Promise<Data> {
  const { data, error, response } = await busyWith(call).catch(() => {
    throw refusal(0, null);
  });
  if (!response.ok) throw refusal(response.status, error);
  return data as Data;
}

export function adoptSession(news: SessionInfo) {
  const user = session.peek()?.user;
  if (user && user.id !== news.user?.id) {
    lock.value = news;
    if (news.user) location.assign("/"); // nothing of one person's page is left for the next
    return;
  }
  if (JSON.stringify(news) !== JSON.stringify(session.peek())) session.value = news;
  lock.value = null;
}

let checking: Promise<boolean> | undefined;

/** Asks whether the session has lapsed, or another tab has renewed it. False if nobody answers. */
export function checkSession(): Promise<boolean> {
  const asked = session.peek();
  checking ??= api
    .GET("/internal/session")
    .then(({ data }) => {
      if (data && session.peek() === asked) adoptSession(data); // else a sign-in has overtaken it
      return Boolean(data);
    })
    .catch(() => false)
    .finally(() => {
      checking = undefined;
    });
  return checking;
}

/** Whether a request failed for a lapsed session. If so, it resolves only once that is renewed. */
export async function waitedForSignIn(error: unknown): Promise<boolean> {
  if (!(error instanceof ApiError && error.status === 401 && session.peek()?.user)) return false;
  await checkSession();
  if (!lock.peek()) return false;
  await new Promise<void>((resume) => {
    const stop = lock.subscribe((locked) => {
      if (locked) return;
      stop();
      resume();
    });
  });
  return true;
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : `${error}`);
