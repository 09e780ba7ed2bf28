import { signal } from "@preact/signals";
import createClient from "openapi-fetch";
import type { paths } from "./schema";
import type { Schemas } from "./types";

export const session = signal<Schemas["SessionInfo"] | null>(null);

export class ApiError extends Error {
  constructor(
    /** 0 when the server did not answer. */
    readonly status: number,
    readonly problem: Schemas["Problem"],
  ) {
    super(problem.detail);
  }

  /** Whether the same request may succeed later, unchanged. */
  get isPassing(): boolean {
    return [0, 401, 408, 429].includes(this.status) || this.status >= 500;
  }
}

export function refusal(status: number, body: unknown): ApiError {
  if (status === 401 && session.peek()?.user) {
    session.value = { user: null, csrf_token: null, needs_setup: false };
  }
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
  const { data, error, response } = await call.catch(() => {
    throw refusal(0, null);
  });
  if (!response.ok) throw refusal(response.status, error);
  return data as Data;
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : `${error}`);
