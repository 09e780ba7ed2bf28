import { signal } from "@preact/signals";
import createClient from "openapi-fetch";
import { busyWith } from "@/browser/activity";
import type { paths } from "./schema";
import type { Schemas } from "./types";

type SessionInfo = Schemas["SessionInfo"];

/** The current session. It keeps its user while the page is locked. */
export const session = signal<SessionInfo | null>(null);
/** The server's last session state while the page is locked, and otherwise null. */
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

  /** Whether the same request may succeed if it is sent again later. */
  get isTransient(): boolean {
    return [0, 401, 408, 429].includes(this.status) || this.status >= 500;
  }
}

/** Returns the ApiError for a failed response. A 401 also starts a check of the session. */
export function apiError(status: number, body: unknown): ApiError {
  if (status === 401 && session.peek()?.user) void checkSession();
  if (body && typeof body === "object" && "detail" in body) {
    return new ApiError(status, body as Schemas["Problem"]);
  }
  const detail = status ? `The server failed (status ${status}).` : "The server cannot be reached.";
  return new ApiError(status, { code: "no_answer", detail });
}

export const csrfHeader = () => ["X-CSRF-Token", session.peek()?.csrf_token ?? ""] as const;

// Not middleware, which is awaited: a request would then leave only after the page had been drawn.
export const api = createClient<paths>({
  fetch(request) {
    request.headers.set(...csrfHeader());
    return fetch(request);
  },
});

/** Resolves to the data of a call to `api`. An error status or no response throws an ApiError. */
export async function answer<Data>(
  call: Promise<{ data?: Data; error?: unknown; response: Response }>,
): Promise<Data> {
  const { data, error, response } = await busyWith(call).catch(() => {
    throw apiError(0, null);
  });
  if (!response.ok) throw apiError(response.status, error);
  return data as Data;
}

/** Stores the server's session state: locks the page if it lapsed, and reloads for another user. */
export function adoptSession(latest: SessionInfo) {
  const user = session.peek()?.user;
  if (user && user.id !== latest.user?.id) {
    lock.value = latest;
    if (latest.user) location.assign("/"); // nothing of one person's page is left for the next
    return;
  }
  if (JSON.stringify(latest) !== JSON.stringify(session.peek())) session.value = latest;
  lock.value = null;
}

let checking: Promise<boolean> | undefined;

/** Reads the session again, as it may have lapsed or been renewed. Resolves to false on failure. */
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

/** Resolves to true, after the next sign-in, if the error was a lapsed session; else to false. */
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

/** Returns whether a save was refused because someone else had changed the same thing. */
export const isConflict = (error: unknown) =>
  error instanceof ApiError && error.problem.code === "conflict";

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : `${error}`);
