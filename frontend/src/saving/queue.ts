import { signal } from "@preact/signals";
import { ApiError } from "@/api/client";
import type { Edit, Receipt } from "@/api/types";
import { newId } from "./uuid";

export type Change =
  | { action: "edit"; edit: Edit; baseRevision: number }
  /** Of the edit with this revision, or with this id, or else of the person's last. */
  | { action: "undo"; revision?: number; editId?: string }
  | { action: "redo" };

export interface Unsaved {
  /** The idempotency key: the server answers a repeat with its first answer. */
  id: string;
  studyId: number;
  change: Change;
  order: number;
  /** Set until the first attempt. After that the server may have it, even if no answer came. */
  isUnsent?: boolean;
  /** Why the server refused it. It then waits for the person to send it again or give it up. */
  refusal?: string;
}

export type Outcome =
  | { receipt: Receipt }
  /** A refusal that is not kept in the queue is for the caller to show. */
  | { refusal: string; isKept: boolean }
  | { withdrawal: string };

export interface AddOptions {
  /** Keep it even if the server finds fault with it at once, as for a person's own words. */
  keepsIfInvalid: boolean;
}

export interface Ports {
  send(unsaved: Unsaved): Promise<Receipt>;
  storage: Storage;
}

const RETRY_MS = [500, 1000, 2000, 4000, 8000];
const INVALID_STATUS = 422;
export const WITHDRAWN = { withdrawal: "Undone: that edit had not been saved." };

/** One person's changes on their way to the server: sent in order, and stored until answered. */
export class SaveQueue {
  readonly unsaved = signal<Unsaved[]>([]);
  /** Why the last attempt failed, while attempts go on. */
  readonly trouble = signal<string | null>(null);
  private readonly prefix: string;
  private readonly listeners = new Set<(saved: Unsaved, receipt: Receipt) => void>();
  private readonly outcomes = new Map<string, (outcome: Outcome) => void>();
  /** Changes made a moment ago, for which a passing notice is enough if they are invalid. */
  private readonly justMade = new Set<string>();
  private readonly onlyInMemory = new Set<string>();
  private sending: Promise<void> | null = null;
  private wake = () => {};
  private stopped = false;

  constructor(
    userId: number,
    private readonly ports: Ports,
  ) {
    this.prefix = `overread:unsaved:${userId}:`;
    this.adoptStored();
  }

  /** Queues the changes that an earlier page, or another tab, has left in the browser's storage. */
  adoptStored() {
    const { storage } = this.ports;
    const stored = Array.from({ length: storage.length }, (_, n) => storage.key(n) ?? "")
      .filter((key) => key.startsWith(this.prefix))
      .map((key): Unsaved => JSON.parse(storage.getItem(key) as string))
      .filter(({ id }) => !this.find(id));
    this.unsaved.value = [...this.unsaved.peek(), ...stored].sort(byOrder);
    this.sendNow();
  }

  /** Queues a change, and returns its id and a promise of its outcome. */
  add(studyId: number, change: Change, { keepsIfInvalid }: AddOptions = { keepsIfInvalid: false }) {
    const order = Math.max(Date.now(), (this.unsaved.peek().at(-1)?.order ?? 0) + 1);
    const id = newId();
    const outcome = new Promise<Outcome>((resolveOutcome) => this.outcomes.set(id, resolveOutcome));
    if (!keepsIfInvalid && !this.trouble.peek()) this.justMade.add(id);
    this.store({ id, studyId, change, order, isUnsent: true });
    this.sendNow();
    return { id, outcome };
  }

  private find = (id: string | undefined) => this.unsaved.peek().find((one) => one.id === id);

  /** Removes a change if the server certainly does not have it, and returns whether it did. */
  withdraw(id: string | undefined): boolean {
    const unsaved = this.find(id);
    if (!unsaved?.isUnsent && !unsaved?.refusal) return false;
    this.finish(unsaved, WITHDRAWN);
    return true;
  }

  /** Sends a refused change again, in its old place, as one made with `revision` in view. */
  sendAgain({ refusal: _, ...refused }: Unsaved, revision: number) {
    const { change } = refused;
    const rebased =
      change.action === "edit"
        ? { ...change, edit: overwriting(change.edit), baseRevision: revision }
        : change;
    this.store({ ...refused, change: rebased, isUnsent: true });
    this.sendNow();
  }

  /** Returns a study's edits that are on their way, but for those whose undo follows. */
  waitingEdits(studyId: number): Edit[] {
    return this.unsaved.value.flatMap(({ id, change, ...one }) =>
      one.studyId === studyId && change.action === "edit" && !one.refusal && !this.undoOf(id)
        ? change.edit
        : [],
    );
  }

  undoOf = (editId: string) =>
    this.unsaved.peek().find(({ change }) => change.action === "undo" && change.editId === editId);

  /** Calls `listener` for each saved change, until the function that it returns is called. */
  onSaved(listener: (saved: Unsaved, receipt: Receipt) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Resolves once everything added so far has been answered. */
  async settled() {
    while (this.sending) await this.sending;
  }

  /** Resolves as `work` does, or to undefined as soon as the server cannot be reached. */
  async unlessDelayed<Result>(work: Promise<Result>): Promise<Result | undefined> {
    let stop = () => {};
    const delayed = new Promise<undefined>((resume) => {
      stop = this.trouble.subscribe((trouble) => trouble && resume(undefined));
    });
    return Promise.race([work, delayed]).finally(stop);
  }

  /** Whether closing the page would lose a change that the browser had no room to store. */
  get wouldLoseWork(): boolean {
    return this.onlyInMemory.size > 0;
  }

  sendNow() {
    this.wake();
    if (this.next()) this.sending ??= this.sendAll();
  }

  stop() {
    this.stopped = true;
    this.wake();
  }

  private next = () => (this.stopped ? undefined : this.unsaved.peek().find((u) => !u.refusal));

  private async sendAll() {
    let failures = 0;
    for (let next = this.next(); next; next = this.next()) {
      const trouble = await this.attempt({ ...next, isUnsent: false });
      this.trouble.value = trouble;
      failures = trouble ? failures + 1 : 0;
      if (!trouble) continue;
      this.justMade.clear();
      await new Promise<void>((wake) => {
        this.wake = wake;
        setTimeout(wake, RETRY_MS[Math.min(failures, RETRY_MS.length) - 1]);
      });
    }
    this.sending = null;
  }

  /** Sends one change. Returns the reason if it must be tried again, and otherwise null. */
  private async attempt(unsaved: Unsaved): Promise<string | null> {
    this.store(unsaved);
    let receipt: Receipt;
    try {
      receipt = await this.ports.send(unsaved);
    } catch (error) {
      if (!(error instanceof ApiError) || error.isTransient) return (error as Error).message;
      this.refuse(unsaved, error);
      return null;
    }
    for (const listener of this.listeners) listener(unsaved, receipt);
    this.finish(unsaved, { receipt });
    return null;
  }

  private refuse(unsaved: Unsaved, { status, message: refusal }: ApiError) {
    const undo = this.undoOf(unsaved.id);
    if (undo) {
      for (const one of [unsaved, undo]) this.finish(one, WITHDRAWN);
    } else if (status === INVALID_STATUS && this.justMade.has(unsaved.id)) {
      this.finish(unsaved, { refusal, isKept: false });
    } else {
      this.store({ ...unsaved, refusal });
      this.resolveOutcome(unsaved, { refusal, isKept: true });
    }
  }

  private finish(unsaved: Unsaved, outcome: Outcome) {
    this.ports.storage.removeItem(this.prefix + unsaved.id);
    this.onlyInMemory.delete(unsaved.id);
    this.unsaved.value = this.unsaved.peek().filter(({ id }) => id !== unsaved.id);
    this.resolveOutcome(unsaved, outcome);
  }

  private resolveOutcome({ id }: Unsaved, outcome: Outcome) {
    this.outcomes.get(id)?.(outcome);
    this.outcomes.delete(id);
    this.justMade.delete(id);
  }

  private store(unsaved: Unsaved) {
    const others = this.unsaved.peek().filter(({ id }) => id !== unsaved.id);
    this.unsaved.value = [...others, unsaved].sort(byOrder);
    try {
      this.ports.storage.setItem(this.prefix + unsaved.id, JSON.stringify(unsaved));
    } catch {
      this.onlyInMemory.add(unsaved.id);
    }
  }
}

const byOrder = (one: Unsaved, other: Unsaved) => one.order - other.order;

/** Returns an edit without the earlier text that would get it refused again. */
function overwriting(edit: Edit): Edit {
  return "text" in edit && "was" in edit ? { ...edit, was: null } : edit;
}
