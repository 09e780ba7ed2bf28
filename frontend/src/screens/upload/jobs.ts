import { signal } from "@preact/signals";
import { ApiError, answer, api, messageOf } from "@/api/client";
import type { Schemas } from "@/api/types";
import { isMismatch } from "@/screens/patients/choosing";
import { completes, groupedByRecording } from "./grouping";
import { discard, forgetUpload, transfer } from "./transfer";

export type Answers = Omit<Schemas["IntakeOptions"], "method">;

export type JobState =
  | { step: "waiting" | "reading" }
  | { step: "sending"; sentBytes: number; trouble?: string | null }
  | { step: "asking"; reason: string; question: Schemas["Question"] }
  | { step: "refused" | "mismatch"; reason: string }
  | ({ step: "done" } & Schemas["NewStudies"]);

/** Whether to review the labels that came with the files, in place of a scan. */
export const keepsOwnLabels = signal(false);
/** Returns the method to ask for. With none, it is the lab's. */
export const uploadMethod = () => (keepsOwnLabels.peek() ? "annotations" : undefined);
/** The uploads. They continue while the user works in a study. */
export const jobs = signal<Job[]>([]);
/** Counts the jobs that have made studies, for the worklist to follow. */
export const arrivals = signal(0);

let lastInLine = Promise.resolve();
let jobCount = 0;

/** Files that belong together, on their way to becoming studies. */
export class Job {
  readonly key = jobCount++;
  readonly state = signal<JobState>({ step: "waiting" });
  readonly totalBytes: number;
  private readonly stopper = new AbortController();
  private readonly method = uploadMethod();

  constructor(
    readonly files: File[],
    private answers: Answers = {},
  ) {
    this.totalBytes = files.reduce((sum, file) => sum + file.size, 0);
    this.start();
  }

  get isActive() {
    return ["waiting", "sending", "reading"].includes(this.state.value.step);
  }

  get order() {
    return this.answers.accession_number;
  }

  start(answers: Answers = {}) {
    this.answers = { ...this.answers, ...answers };
    this.state.value = { step: "waiting" };
    lastInLine = lastInLine.then(() => this.run());
  }

  remove() {
    this.stopper.abort();
    jobs.value = jobs.value.filter((job) => job !== this);
    if (this.state.value.step !== "done") discard(this.files).catch(() => {}); // else swept later
  }

  private async run() {
    const { signal } = this.stopper;
    if (signal.aborted) return;
    let sent = 0;
    const report = (sentBytes: number, trouble?: string | null) => {
      sent = sentBytes;
      this.state.value = { step: "sending", sentBytes, trouble };
    };
    try {
      const watcher = {
        signal,
        onProgress: report,
        onBreak: (why: string | null) => report(sent, why),
      };
      const upload_id = await transfer(this.files, watcher);
      this.state.value = { step: "reading" };
      const options = {
        params: { path: { upload_id } },
        body: { method: this.method, ...this.answers },
      };
      const made = await answer(api.POST("/api/v1/uploads/{upload_id}/finish", options));
      forgetUpload(this.files).catch(() => {}); // a key that is left finds no upload, and is replaced
      this.state.value = { step: "done", ...made };
      arrivals.value++;
    } catch (error) {
      const [reason, question] = [
        messageOf(error),
        error instanceof ApiError && error.problem.question,
      ];
      this.state.value = question
        ? { step: "asking", reason, question }
        : { step: isMismatch(error) ? "mismatch" : "refused", reason };
    }
  }
}

/** Starts a job for each recording in these folders, so that one question holds up no other. */
export async function upload(folders: File[][]) {
  let refused = jobs.value.filter(({ state, order }) => state.value.step === "refused" && !order);
  for (const files of folders) {
    let groups = await groupedByRecording(files);
    // A record refused for missing files is completed by dropping those.
    for (const job of refused) {
      const fits = await Promise.all(groups.map((group) => completes(group, job.files)));
      const parts = groups.filter((_, place) => fits[place]);
      if (!parts.length) continue;
      groups = [
        ...groups.filter((group) => !parts.includes(group)),
        [...job.files, ...parts.flat()],
      ];
      refused = refused.filter((other) => other !== job);
      job.remove();
    }
    jobs.value = [...jobs.value, ...groups.map((group) => new Job(group))];
  }
}

/** Uploads the files as the one recording of an order. */
export function uploadFor(accession_number: string, files: File[]) {
  jobs.value = [...jobs.value, new Job(files, { accession_number })];
}

addEventListener("beforeunload", (event) => {
  if (jobs.peek().some((job) => job.isActive)) event.preventDefault();
});
