import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { session } from "@/api/client";

type Typed = Record<string, string | boolean>;

const keyOf = (name?: string) => `overread:draft:${session.peek()?.user?.id}:${name}`;

export const hasDraft = (name: string) => sessionStorage.getItem(keyOf(name)) !== null;

/**
 * Keeps what is typed into a form until it is sent, through other views and a reload of the tab.
 * Only the touched fields are kept, so that the others follow what is saved meanwhile.
 */
export function useDraft(name: string | undefined) {
  const key = keyOf(name);
  const form = useRef<HTMLFormElement>(null);
  const [typed, setTyped] = useState<Typed | null>(() =>
    name ? JSON.parse(sessionStorage.getItem(key) ?? "null") : null,
  );
  useLayoutEffect(() => {
    for (const [field, value] of Object.entries(typed ?? {})) {
      const control = form.current?.elements.namedItem(field) ?? {};
      Object.assign(control, typeof value === "string" ? { value } : { checked: value });
    }
  }, []);

  function keep(fields: Typed | null) {
    if (!name) return;
    if (fields) sessionStorage.setItem(key, JSON.stringify(fields));
    else sessionStorage.removeItem(key);
    setTyped(fields);
  }

  function onInput({ target }: Event) {
    const { name: field, type, checked, value } = target as HTMLInputElement;
    keep({ ...typed, [field]: type === "checkbox" ? checked : value });
  }

  async function sending(send: () => unknown) {
    keep(null);
    try {
      await send();
    } catch (error) {
      keep(typed);
      throw error;
    }
  }

  const handlers = { ref: form, onInput, onReset: () => keep(null) };
  return { isUnsaved: typed !== null, handlers, sending };
}
