import { computed, signal } from "@preact/signals";
import { ApiError, answer, api, messageOf } from "@/api/client";
import type { Listing, Schemas } from "@/api/types";
import { type Confirmation, readConfirmation } from "@/screens/confirm/settling";
import { notify } from "@/shell/Notices";

export type Step = "to_edit" | "to_confirm";
export type Verdict = Schemas["Screened"]["verdict"];

export interface Strip {
  study: Listing;
  shown: Confirmation;
}

const AHEAD = 4;
/** A verdict waits this long, or until the next, so that a slip can be taken back. */
const GRACE_MS = 5000;
/** The longest pause in a series of signings; the server allows a little more. */
const SERIES_MS = 4 * 60_000;

/** The strips that wait at one step, with the next few ready so that a key never waits. */
export class Batch {
  readonly ready = signal<Strip[]>([]);
  readonly counts = signal<Schemas["Batch"]["counts"] | null>(null);
  readonly trouble = signal<string | null>(null);
  readonly held = signal<{ strip: Strip; verdict: Verdict } | null>(null);
  readonly skipped = signal<number[]>([]);
  readonly isFilling = signal(false);
  readonly current = computed(() => this.ready.value[0]);
  /** Those given a verdict here, which a list read meanwhile may still name. */
  private readonly decided = new Set<number>();
  private graceTimer: number | undefined;
  private provenAt = 0;

  constructor(readonly step: Step) {}

  /** Adds the first in the server's order that are not yet here. */
  async fill() {
    if (this.isFilling.peek()) return;
    this.isFilling.value = true;
    try {
      for (let next = await this.wanted(); next; next = await this.wanted()) {
        const shown = await readConfirmation(next.id);
        this.ready.value = [...this.ready.peek(), { study: next, shown }];
      }
      this.trouble.value = null;
    } catch (error) {
      this.trouble.value = messageOf(error);
    }
    this.isFilling.value = false;
  }

  get needsProof() {
    return Date.now() - this.provenAt > SERIES_MS;
  }

  /** The person has just given their password, or is still signing. */
  noteProof() {
    this.provenAt = Date.now();
  }

  decide(verdict: Verdict) {
    const strip = this.advance();
    if (!strip) return;
    this.decided.add(strip.study.id);
    void this.send();
    this.held.value = { strip, verdict };
    this.graceTimer = window.setTimeout(() => this.send(), GRACE_MS);
  }

  takeBack() {
    const held = this.release();
    if (!held) return;
    this.decided.delete(held.strip.study.id);
    this.ready.value = [held.strip, ...this.ready.peek()];
  }

  skip() {
    const strip = this.advance();
    if (strip) this.skipped.value = [...this.skipped.peek(), strip.study.id];
  }

  showSkipped() {
    this.skipped.value = [];
    void this.fill();
  }

  /** Sends the verdict that is held. A strip whose verdict is refused counts as skipped. */
  async send() {
    const held = this.release();
    if (!held) return;
    const { study, shown } = held.strip;
    const [params, { revision }] = [{ path: { study_id: study.id } }, shown];
    const options = { params, keepalive: true };
    try {
      await answer(
        this.step === "to_edit"
          ? api.POST("/internal/studies/{study_id}/screening/hand-over", {
              ...options,
              body: { revision, verdict: held.verdict },
            })
          : api.POST("/internal/studies/{study_id}/screening/sign", {
              ...options,
              body: { revision },
            }),
      );
      this.noteProof();
    } catch (error) {
      if (error instanceof ApiError && error.problem.code === "not_proven") this.provenAt = 0;
      notify(`Study ${study.id} was skipped. ${messageOf(error)}`, "error");
      this.skipped.value = [...this.skipped.peek(), study.id];
    }
    this.decided.delete(study.id);
    await this.fill();
  }

  private release() {
    const held = this.held.peek();
    clearTimeout(this.graceTimer);
    this.held.value = null;
    return held;
  }

  private advance(): Strip | undefined {
    const [first, ...rest] = this.ready.peek();
    this.ready.value = rest;
    queueMicrotask(() => void this.fill());
    return first;
  }

  private async wanted(): Promise<Listing | undefined> {
    const decidedBefore = [...this.decided];
    for (let offset = 0; ; ) {
      const params = { query: { stage: this.step, offset } };
      const { strips, counts } = await answer(api.GET("/internal/screening", { params }));
      this.counts.value = counts;
      const known = this.ready.peek().map(({ study }) => study.id);
      if (!strips.length || known.length > AHEAD) return undefined;
      const passed = new Set([...known, ...decidedBefore, ...this.decided, ...this.skipped.peek()]);
      const next = strips.find(({ id }) => !passed.has(id));
      if (next) return next;
      offset += strips.length;
    }
  }
}
