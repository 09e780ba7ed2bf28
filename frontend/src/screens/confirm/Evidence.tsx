import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { EpisodeKind } from "@/api/types";
import { Strip } from "@/ecg/Strip";
import { EPISODES } from "@/labels/classes";
import type { StripSubject } from "@/signal/display";
import type { Statement } from "@/signing/confirmation";
import { useReview } from "@/study/review";

/** Returns the range to show for a statement, or null if it has none. */
export function evidenceOf({ key, start_sample, stop_sample }: Statement): StripSubject | null {
  if (start_sample === null || stop_sample === null) {
    // An unreadable recording has no finding to point at, but its trace must be seen too.
    return key === "rhythm" ? { start_sample: 0, stop_sample: 1 } : null;
  }
  // A symptom lies in the middle of its stretch, and a pause must be seen from end to end.
  const whole = EPISODES[key as EpisodeKind]?.strip === "whole" || /^(diary|symptoms):/.test(key);
  return { start_sample, stop_sample, whole };
}

interface EvidenceProps {
  subject: StripSubject;
  /** A place in the study's leads; the main lead if left out. */
  lead?: number;
  onOpen?(): void;
}

/** A strip that is drawn only while it is near the screen: a long diary makes hundreds of them. */
export function Evidence({ subject, lead, onOpen }: EvidenceProps) {
  const { display } = useReview();
  const holder = useRef<HTMLDivElement>(null);
  const [isNear, setIsNear] = useState(false);
  useLayoutEffect(() => {
    const element = holder.current as HTMLElement;
    const observer = new IntersectionObserver(
      (entries) => setIsNear(Boolean(entries.at(-1)?.isIntersecting)),
      { root: element.closest(".scroll"), rootMargin: "600px" },
    );
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  const { start_sample, stop_sample } = subject;
  return (
    <div ref={holder} class={isNear ? "evidence" : "evidence waiting"}>
      {isNear && (
        <Strip subject={subject} leads={[lead ?? display.mainLead.value]}>
          {(ruler) => (
            <div class="strip-highlight" style={ruler.place(start_sample, stop_sample)} />
          )}
        </Strip>
      )}
      {onOpen && <OpenSignal onOpen={onOpen} />}
    </div>
  );
}

/** A transparent button over the evidence, which opens the signal there. */
export function OpenSignal({ onOpen }: { onOpen(): void }) {
  return (
    <button
      type="button"
      title="Open the signal here"
      aria-label="Open the signal here"
      onClick={(event) => {
        event.stopPropagation();
        onOpen();
      }}
    />
  );
}
