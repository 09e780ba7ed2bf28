import { signal } from "@preact/signals";
import { ApiError, answer, api, isConflict, messageOf } from "@/api/client";
import type { Listing, Schemas } from "@/api/types";
import type { Confirmation } from "@/signing/confirmation";
import type { Declaration } from "@/signing/SignDialog";
import { notify } from "@/ui/Notices";

export interface Strip {
  study: Listing;
  shown: Confirmation;
}

export type Verdict = Schemas["Screened"]["verdict"];

/** A reviewer's verdict, which hands the strip over; or a physician's signature. */
export type Decision = { strip: Strip } & ({ verdict: Verdict } | { signed: Declaration });

/** A decision waits this long, or until the next, so that a slip can be taken back. */
const GRACE_MS = 5000;

/** Decisions on their way to the server. One that gets no answer is kept, and sent again. */
export class Outbox {
  /** The last decision, while it can be taken back. */
  readonly held = signal<Decision | null>(null);
  /** Those that the server has not answered, although it was asked. */
  readonly unanswered = signal<Decision[]>([]);
  private readonly sending = new Map<Decision, Promise<void>>();
  private graceTimer: number | undefined;

  constructor(private readonly onAnswer: (decision: Decision, refusal?: unknown) => void) {}

  get studyIds(): number[] {
    const all = [this.held.value ?? [], this.unanswered.value, [...this.sending.keys()]].flat();
    return [...new Set(all.map(({ strip }) => strip.study.id))];
  }

  add(decision: Decision) {
    void this.flush();
    this.held.value = decision;
    this.graceTimer = window.setTimeout(() => this.flush(), GRACE_MS);
  }

  takeBack(): Decision | null {
    const held = this.held.peek();
    clearTimeout(this.graceTimer);
    this.held.value = null;
    return held;
  }

  /** Sends everything now, and resolves once each attempt has ended. */
  async flush() {
    const held = this.takeBack();
    if (held) this.send(held);
    this.retry();
    await Promise.all(this.sending.values());
  }

  retry() {
    for (const decision of this.unanswered.peek()) this.send(decision);
  }

  private send(decision: Decision) {
    if (!this.sending.has(decision)) this.sending.set(decision, this.attempt(decision));
  }

  private async attempt(decision: Decision) {
    let refusal: unknown;
    await post(decision).catch((error) => {
      refusal = error;
    });
    const others = this.unanswered.peek().filter((other) => other !== decision);
    const isUnanswered = refusal instanceof ApiError && refusal.isTransient;
    this.sending.delete(decision);
    this.unanswered.value = isUnanswered ? [...others, decision] : others;
    if (isUnanswered) return;
    if (refusal)
      notify(`Study ${decision.strip.study.id} was skipped. ${reasonOf(refusal)}`, "error");
    this.onAnswer(decision, refusal);
  }
}

async function post(decision: Decision) {
  const { study, shown } = decision.strip;
  const options = { params: { path: { study_id: study.id } }, keepalive: true };
  if ("signed" in decision) {
    const body = { revision: shown.revision, ...decision.signed };
    await answer(api.POST("/internal/studies/{study_id}/screening/sign", { ...options, body }));
    return;
  }
  const body = { revision: shown.revision, verdict: decision.verdict };
  const asked = api.POST("/internal/studies/{study_id}/screening/hand-over", { ...options, body });
  for (const notice of await answer(asked)) notify(notice, "warning", study.id);
}

const reasonOf = (refusal: unknown) =>
  isConflict(refusal) ? "Someone changed it after it was shown to you." : messageOf(refusal);
