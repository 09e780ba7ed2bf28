import { type Signal, signal } from "@preact/signals";

/** A signal that this browser remembers. */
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
