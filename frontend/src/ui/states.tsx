import type { ComponentChild, ComponentChildren } from "preact";
import type { Query } from "@/api/hooks";

export function Loading() {
  return (
    <div class="state loading" role="status">
      Loading…
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="state">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Failure({ text, retry }: { text: string; retry(): void }) {
  return (
    <div class="state" role="alert">
      <p class="notice error">{text}</p>
      <button type="button" onClick={retry}>
        Try again
      </button>
    </div>
  );
}

interface LoadedProps<Data> {
  query: Query<Data>;
  children(data: Data): ComponentChild;
}

/** Draws a query's data, or else that it is loading or why it failed. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>) {
  if (query.error) return <Failure text={query.error} retry={query.reload} />;
  return query.data === undefined ? <Loading /> : children(query.data);
}
