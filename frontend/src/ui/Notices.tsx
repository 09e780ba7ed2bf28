import { signal } from "@preact/signals";
import { messageOf } from "@/api/client";
import { path } from "@/browser/router";
import { IconButton } from "./Icon";

interface Notice {
  text: string;
  /** A warning stays until it is dismissed. */
  tone: "info" | "warning" | "error";
  /** The study that it is about, which it names once the person has left that study. */
  studyId?: number;
}

const SHOWN_MS = { info: 4000, error: 9000, warning: null };
const MOST_SHOWN = 3; // a study's history keeps every warning
const notices = signal<Notice[]>([]);

function dismiss(notice: Notice) {
  notices.value = notices.value.filter((other) => other !== notice);
}

/** Shows a notice, in place of any earlier one that was only information. */
export function notify(text: string, tone: Notice["tone"] = "info", studyId?: number) {
  const notice = { text, tone, studyId };
  const kept = notices.peek().filter((old) => old.text !== text && old.tone !== "info");
  notices.value = [...kept, notice].slice(-MOST_SHOWN);
  const shownMs = SHOWN_MS[tone];
  if (shownMs) setTimeout(() => dismiss(notice), shownMs);
}

export const notifyError = (error: unknown) => notify(messageOf(error), "error");

/** Dismisses every notice, and returns whether any was a warning or an error. */
export function dismissNotices(): boolean {
  const mattered = notices.peek().some(({ tone }) => tone !== "info");
  notices.value = [];
  return mattered;
}

function wordsOf({ text, studyId }: Notice): string {
  const isElsewhere = studyId && !`${path.value}/`.startsWith(`/studies/${studyId}/`);
  return isElsewhere ? `Study ${studyId}: ${text}` : text;
}

export function Notices() {
  return (
    <section class="notices" aria-label="Notices" aria-live="polite">
      {notices.value.map((notice) => (
        <div key={notice.text} class={`notice ${notice.tone}`}>
          <span>{wordsOf(notice)}</span>
          <IconButton icon="close" label="Dismiss" onClick={() => dismiss(notice)} />
        </div>
      ))}
    </section>
  );
}
