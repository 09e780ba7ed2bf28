/** The cache of server responses, by resource, each with the revision that it reflects. */

import { signal, untracked } from "@preact/signals";
import { waitedForSignIn } from "./client";

/** Names a resource by everything that its request depends on, such as `["users", role]`. */
export type Key = readonly unknown[];

export interface Answer<Data> {
  data: Data;
  /** The `revision` in the data if it has one, and otherwise the newest known when it was asked for. */
  revision: number;
}

export const RETRY_MS = 2000;
const MOST_RESOURCES = 300;

/** The last answer to one request, and why the latest attempt failed if it did. */
export class Resource<Data> {
  readonly state = signal<{ answer?: Answer<Data>; error?: unknown }>({});
  private running: { revision: number; ended: Promise<void> } | undefined;
  private isBackingOff = false;

  /** Returns the last answer, and asks again if it is older than `revision`. For use in a computed. */
  read(load: () => Promise<Data>, revision = 0): Answer<Data> | undefined {
    const { answer } = this.state.value;
    const isStale = !answer || answer.revision < revision;
    if (isStale && !this.running && !this.isBackingOff) void this.fetch(load, revision);
    return answer;
  }

  /** Resolves once the answer reflects `revision`, or the attempt has failed. */
  async reach(load: () => Promise<Data>, revision: number) {
    if ((this.state.peek().answer?.revision ?? -1) < revision) await this.fetch(load, revision);
  }

  /** Asks the server, or joins a request for this revision that is already on its way. */
  fetch(load: () => Promise<Data>, revision = 0): Promise<void> {
    const { running } = this;
    return running && running.revision >= revision ? running.ended : this.refetch(load, revision);
  }

  /** Resolves once a request made after this call has ended. Only one runs at a time. */
  async refetch(load: () => Promise<Data>, revision = 0): Promise<void> {
    if (this.running) return this.running.ended.then(() => this.fetch(load, revision));
    const ended = this.attempt(load, revision).then((state) => {
      this.running = undefined;
      this.state.value = state;
    });
    this.running = { revision, ended };
    return ended;
  }

  /** Stores data that another request returned. */
  set(data: Data, revision = 0) {
    this.state.value = { answer: answerOf(data, revision) };
  }

  private async attempt(
    load: () => Promise<Data>,
    revision: number,
  ): Promise<{ answer?: Answer<Data>; error?: unknown }> {
    try {
      return { answer: answerOf(await untracked(load), revision) };
    } catch (error) {
      if (await waitedForSignIn(error)) return this.attempt(load, revision);
      this.backOff();
      return { answer: this.state.peek().answer, error };
    }
  }

  /** Makes `read` wait `RETRY_MS` before it asks again. */
  private backOff() {
    this.isBackingOff = true;
    setTimeout(() => {
      this.isBackingOff = false;
      this.state.value = { ...this.state.peek() }; // whatever still reads it now asks again
    }, RETRY_MS);
  }
}

function answerOf<Data>(data: Data, askedAt: number): Answer<Data> {
  const own = (data as { revision?: unknown } | undefined)?.revision;
  return { data, revision: typeof own === "number" ? Math.max(own, askedAt) : askedAt };
}

/** In order of use, the most recent last. */
const resources = new Map<string, Resource<unknown>>();

/** Returns the resource for a key, creating it and evicting the least recently used if needed. */
export function resourceFor<Data>(key: Key): Resource<Data> {
  const name = JSON.stringify(key);
  const resource = resources.get(name) ?? new Resource();
  resources.delete(name);
  resources.set(name, resource);
  if (resources.size > MOST_RESOURCES) resources.delete(resources.keys().next().value as string);
  return resource as Resource<Data>;
}

/** Drops every resource whose key begins with these parts. */
export function evict(prefix: Key) {
  const start = `${JSON.stringify(prefix).slice(0, -1)},`;
  for (const name of resources.keys()) if (name.startsWith(start)) resources.delete(name);
}
