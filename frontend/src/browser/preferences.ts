import { type Signal, signal } from "@preact/signals";

/** Returns a signal whose value is kept in local storage, with `usual` as its default. */
export function preference<Value>(name: string, usual: Value): Signal<Value> {
  const key = `overread:preference:${name}`;
  const stored = localStorage.getItem(key);
  const value = signal<Value>(stored === null ? usual : JSON.parse(stored));
  value.subscribe((chosen) => {
    if (chosen === usual) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(chosen));
  });
  return value;
}
