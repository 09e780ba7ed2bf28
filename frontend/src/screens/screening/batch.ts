import { computed, signal } from "@preact/signals";
import { ApiError, answer, api, messageOf } from "@/api/client";
import type { Listing, Schemas } from "@/api/types";
import { newId } from "@/saving/uuid";
import { readConfirmation } from "@/signing/confirmation";
import { notify } from "@/ui/Notices";
import { type Decision, Outbox, type Strip } from "./outbox";

export type Step = "to_edit" | "to_confirm";

/** The longest pause in a series of signings; the server allows a little more. */
const SERIES_MS = 4 * 60_000;
/** After this long on one strip the page lets its reservations lapse, so that others get them. */
const AWAY_MS = 2 * 60_000;

/** The strips reserved for this page at one step: the one on screen, and the next few. */
export class Batch {
  readonly strips = signal<Strip[]>([]);
  readonly current = computed(() => this.strips.value[0]);
  readonly reservation = signal<Schemas["Reservation"] | null>(null);
  readonly trouble = signal<string | null>(null);
  readonly skipped = signal<number[]>([]);
  /** The physician has said that the strips which lack identifiers are research recordings. */
  readonly isResearch = signal(false);
  readonly outbox = new Outbox((decision, refusal) => this.noteAnswer(decision, refusal));
  private readonly reserved = new Set<number>();
  private sharesStrips = false;
  private isClosed = false;
  private provenAt = 0;
  private movedAt = Date.now();
  private filling: "no" | "running" | "again" = "no";

  constructor(readonly step: Step) {}

  get isProven() {
    return Date.now() - this.provenAt < SERIES_MS;
  }

  /** Records that the user has just given their password or signed, which extends the series. */
  noteProof() {
    this.provenAt = Date.now();
  }

  decide(decision: Decision) {
    this.outbox.add(decision);
    this.show(this.strips.peek().slice(1));
  }

  /** Stores a strip's impression, and shows the strip as it then is. */
  async saveImpression(strip: Strip, text: string) {
    const edit = { kind: "set_impression" as const, text, was: strip.shown.impression };
    const body = { id: newId(), base_revision: strip.shown.revision, edit };
    const params = { path: { study_id: strip.study.id } };
    await answer(api.POST("/api/v1/studies/{study_id}/edits", { params, body }));
    const shown = await readConfirmation(strip.study.id);
    const saved = { study: { ...strip.study, revision: shown.revision }, shown };
    this.show(this.strips.peek().map((one) => (one.study.id === strip.study.id ? saved : one)));
  }

  takeBack() {
    const held = this.outbox.takeBack();
    if (held) this.show([held.strip, ...this.strips.peek()]);
  }

  skip() {
    const [first, ...rest] = this.strips.peek();
    if (first) this.skipped.value = [...this.skipped.peek(), first.study.id];
    this.show(rest);
  }

  showSkipped() {
    this.skipped.value = [];
    void this.fill();
  }

  showThoseOfOthers() {
    this.sharesStrips = true;
    void this.fill();
  }

  poll() {
    this.outbox.retry();
    const isAway = this.current.peek() && Date.now() - this.movedAt > AWAY_MS;
    if (!isAway && !document.hidden && this.filling === "no") void this.fill();
  }

  /** Sends the last decision, and gives the other strips back. */
  async leave() {
    const options = { body: { held: [...this.reserved] }, keepalive: true };
    const released = answer(api.POST("/internal/screening/release", options));
    await Promise.all([this.outbox.flush(), released.catch(() => {})]); // they lapse anyway
  }

  close() {
    this.isClosed = true;
    void this.leave();
  }

  /** Renews the reservations, and puts the strips after the current one in the server's order. */
  async fill() {
    const isRunning = this.filling !== "no";
    this.filling = "again";
    if (isRunning) return;
    while (this.filling === "again" && !this.isClosed) {
      this.filling = "running";
      this.trouble.value = await this.reserve().then(() => null, messageOf);
    }
    this.filling = "no";
  }

  private async reserve() {
    const onScreen = this.current.peek();
    const decided = this.outbox.studyIds; // these stay reserved until the server has answered
    const held = [...this.reserved].filter((id) => !decided.includes(id));
    const body = {
      stage: this.step,
      on_screen: onScreen?.study.id,
      held,
      skipped: [...this.skipped.peek(), ...decided],
      share: this.sharesStrips,
    };
    const reservation = await answer(api.POST("/internal/screening/reserve", { body }));
    for (const id of held) this.reserved.delete(id);
    for (const { id } of reservation.strips) this.reserved.add(id);
    const strips = await Promise.all(reservation.strips.map((study) => this.read(study)));
    if (this.current.peek() !== onScreen) return; // the person has moved on, which asks again
    if (onScreen && strips[0] !== onScreen) {
      const what = strips[0]?.study.id === onScreen.study.id ? "changed" : "dealt with";
      notify(`Someone else has ${what} study ${onScreen.study.id}.`, "warning");
    }
    if (strips[0] !== onScreen) this.movedAt = Date.now();
    this.strips.value = strips;
    this.reservation.value = reservation;
  }

  private async read(study: Listing): Promise<Strip> {
    const isSame = (known: Strip) =>
      known.study.id === study.id && known.study.revision === study.revision;
    return this.strips.peek().find(isSame) ?? { study, shown: await readConfirmation(study.id) };
  }

  private show(strips: Strip[]) {
    this.strips.value = strips;
    this.movedAt = Date.now();
    void this.fill();
  }

  private noteAnswer({ strip }: Decision, refusal?: unknown) {
    if (!refusal) this.noteProof();
    else this.skipped.value = [...this.skipped.peek(), strip.study.id];
    if (refusal instanceof ApiError && refusal.problem.code === "not_proven") this.provenAt = 0;
    void this.fill();
  }
}
