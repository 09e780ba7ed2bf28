import { signal } from "@preact/signals";
import type { AnchorHTMLAttributes } from "preact";
import { useEffect } from "preact/hooks";
import { confirmLeaving, hasUnsaved } from "./leaving";

export const path = signal(location.pathname);
const search = signal(location.search);

function follow() {
  path.value = location.pathname;
  search.value = location.search;
}

let isLeavingAgreed = false;

// Back and Forward cannot be refused, so the address is put back while the person is asked.
addEventListener("popstate", () => {
  const mustAsk = !isLeavingAgreed && location.pathname !== path.peek() && hasUnsaved();
  isLeavingAgreed = false;
  if (!mustAsk) return follow();
  history.pushState(null, "", path.peek() + search.peek());
  confirmLeaving(() => {
    isLeavingAgreed = true;
    history.back();
  });
});

/** Goes to an address. If that is another screen or view, unsaved work is asked about first. */
export function navigate(to: string, { replace = false } = {}) {
  function go() {
    history[replace ? "replaceState" : "pushState"](null, "", to);
    follow();
  }
  if (new URL(to, location.href).pathname === path.peek()) go();
  else confirmLeaving(go);
}

/** Returns a query parameter. A component that reads one is drawn again when the query changes. */
export const parameter = (name: string) => new URLSearchParams(search.value).get(name);

/** Returns the current URL with these parameters changed. Null or empty text removes one. */
export function withParameters(changes: Record<string, string | number | null>): string {
  const parameters = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null || value === "") parameters.delete(name);
    else parameters.set(name, `${value}`);
  }
  return location.pathname + (parameters.size ? `?${parameters}` : "");
}

/** Changes query parameters without adding an entry to the browser's history. */
export function setParameters(changes: Record<string, string | number | null>) {
  navigate(withParameters(changes), { replace: true });
}

type LinkProps = Omit<AnchorHTMLAttributes<HTMLAnchorElement>, "href" | "role"> & { href: string };

export function Link({ href, ...rest }: LinkProps) {
  function onClick(event: MouseEvent) {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    event.stopPropagation();
    navigate(href);
  }
  return <a href={href} onClick={onClick} {...rest} />;
}

export function Redirect({ to }: { to: string }) {
  useEffect(() => navigate(to, { replace: true }), [to]);
  return null;
}

/** Sets the page's title. It is kept in the browser's history, so it must not name a patient. */
export function useTitle(title: string) {
  useEffect(() => {
    document.title = `${title} · Overread`;
  }, [title]);
}
