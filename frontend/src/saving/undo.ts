import { type AddOptions, type Change, type Outcome, type SaveQueue, WITHDRAWN } from "./queue";

interface Step {
  /** Of the edit in the queue. A step with none stands for whatever the server did last. */
  id?: string;
  change?: Change;
  revision?: number;
  /** Of the undo in the queue. */
  undoId?: string;
  /** Whether the edit was taken back before the server had it. */
  isWithdrawn?: boolean;
}

/**
 * Undo and redo of one study. The server's own stack holds only what it has saved, so each undo
 * names its edit, or withdraws it. Otherwise an older edit could be undone in its place.
 */
export class UndoStack {
  private done: Step[];
  private undone: Step[] = [];

  constructor(
    private readonly queue: SaveQueue,
    private readonly studyId: number,
  ) {
    this.done = queue.unsaved
      .peek()
      .filter((one) => one.studyId === studyId && one.change.action === "edit")
      .filter(({ id }) => !queue.undoOf(id))
      .map(({ id, change }) => ({ id, change }));
  }

  add(change: Change, options?: AddOptions): Promise<Outcome> {
    this.undone = [];
    return this.send(change, options);
  }

  /** Undoes the last edit, or the one that made this revision. */
  async undo(revision?: number): Promise<Outcome> {
    const step = this.done.findLast((one) => !revision || one.revision === revision) ?? {};
    this.done = this.done.filter((other) => other !== step);
    this.undone.push(step);
    step.isWithdrawn = this.queue.withdraw(step.id);
    if (step.isWithdrawn) return WITHDRAWN;
    const named = revision ? { revision } : { editId: step.id };
    const { id, outcome } = this.queue.add(this.studyId, { action: "undo", ...named });
    step.undoId = id;
    step.isWithdrawn = "withdrawal" in (await outcome);
    return outcome;
  }

  async redo(): Promise<Outcome> {
    const { undoId, isWithdrawn, ...step } = this.undone.pop() ?? {};
    if (isWithdrawn && step.change) return this.send(step.change);
    this.done.push(step);
    if (this.queue.withdraw(undoId)) return { withdrawal: "Redone: that undo had not been saved." };
    return this.queue.add(this.studyId, { action: "redo" }).outcome;
  }

  private async send(change: Change, options?: AddOptions): Promise<Outcome> {
    const { id, outcome } = this.queue.add(this.studyId, change, options);
    const step: Step = { id, change };
    this.done.push(step);
    const answered = await outcome;
    if ("receipt" in answered) step.revision = answered.receipt.revision;
    return answered;
  }
}
