import { signal } from "@preact/signals";
import { ApiError } from "@/api/client";
import type { Edit, Receipt } from "@/api/types";
import { newId } from "./uuid";

export type Change =
  | { action: "edit"; edit: Edit; baseRevision: number }
  | { action: "undo"; revision?: number }
  | { action: "redo" };

export interface Unsaved {
  /** The server answers a repeat with its first answer, so sending twice is harmless. */
  id: string;
  studyId: number;
  change: Change;
  order: number;
  /** Why the server refused it. It then waits for the person to send it again or give it up. */
  refusal?: string;
}

export interface Ports {
  send(unsaved: Unsaved): Promise<Receipt>;
  storage: Storage;
  /** A change that makes no sense for the study as it is, such as an undo with nothing to undo. */
  onSenseless(reason: string): void;
}

const RETRY_MS = [500, 1000, 2000, 4000, 8000];
const SENSELESS_STATUS = 422;

/** One person's changes on their way to the server: sent in order, and stored until answered. */
export class SaveQueue {
  readonly unsaved = signal<Unsaved[]>([]);
  /** Why the last attempt failed, while attempts go on. */
  readonly trouble = signal<string | null>(null);
  private readonly prefix: string;
  private readonly listeners = new Set<(saved: Unsaved, receipt: Receipt) => void>();
  private readonly answers = new Map<string, (receipt: Receipt | null) => void>();
  private readonly onlyInMemory = new Set<string>();
  private sending: Promise<void> | null = null;
  private wake = () => {};
  private stopped = false;

  constructor(
    userId: number,
    private readonly ports: Ports,
  ) {
    this.prefix = `overread:unsaved:${userId}:`;
    const { storage } = ports;
    this.unsaved.value = Array.from({ length: storage.length }, (_, n) => storage.key(n) ?? "")
      .filter((key) => key.startsWith(this.prefix))
      .map((key): Unsaved => JSON.parse(storage.getItem(key) as string))
      .sort((one, other) => one.order - other.order);
    this.sendNow();
  }

  /** Resolves to the receipt once saved, or to null if the server refuses. */
  add(studyId: number, change: Change): Promise<Receipt | null> {
    const order = Math.max(Date.now(), (this.unsaved.peek().at(-1)?.order ?? 0) + 1);
    const unsaved = { id: newId(), studyId, change, order };
    const answered = new Promise<Receipt | null>((tell) => this.answers.set(unsaved.id, tell));
    this.store(unsaved);
    this.sendNow();
    return answered;
  }

  discard({ id }: Unsaved) {
    this.ports.storage.removeItem(this.prefix + id);
    this.onlyInMemory.delete(id);
    this.unsaved.value = this.unsaved.peek().filter((other) => other.id !== id);
  }

  onSaved(listener: (saved: Unsaved, receipt: Receipt) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Resolves once everything added so far has been answered. */
  async settled() {
    while (this.sending) await this.sending;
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
      const trouble = await this.attempt(next);
      this.trouble.value = trouble;
      failures = trouble ? failures + 1 : 0;
      if (!trouble) continue;
      await new Promise<void>((wake) => {
        this.wake = wake;
        setTimeout(wake, RETRY_MS[Math.min(failures, RETRY_MS.length) - 1]);
      });
    }
    this.sending = null;
  }

  /** Gives the reason if it must be tried again. */
  private async attempt(unsaved: Unsaved): Promise<string | null> {
    let receipt: Receipt | null = null;
    try {
      receipt = await this.ports.send(unsaved);
    } catch (error) {
      if (!(error instanceof ApiError) || error.isPassing) return (error as Error).message;
      const isWritten = unsaved.change.action === "edit" && isTyped(unsaved.change.edit);
      if (error.status === SENSELESS_STATUS && !isWritten) {
        this.discard(unsaved);
        this.ports.onSenseless(error.message);
      } else this.store({ ...unsaved, refusal: error.message });
    }
    if (receipt) {
      for (const listener of this.listeners) listener(unsaved, receipt);
      this.discard(unsaved);
    }
    this.answers.get(unsaved.id)?.(receipt);
    this.answers.delete(unsaved.id);
    return null;
  }

  private store(unsaved: Unsaved) {
    const others = this.unsaved.peek().filter(({ id }) => id !== unsaved.id);
    this.unsaved.value = [...others, unsaved].sort((one, other) => one.order - other.order);
    try {
      this.ports.storage.setItem(this.prefix + unsaved.id, JSON.stringify(unsaved));
    } catch {
      this.onlyInMemory.add(unsaved.id);
    }
  }
}

/** A person's own words are kept even when the server finds fault with them. */
const isTyped = (edit: Edit) => "text" in edit;
