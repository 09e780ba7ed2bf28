import { useLayoutEffect, useState } from "preact/hooks";
import { useGlance } from "@/ui/glance";

/**
 * Returns whether `subject` has only just come on screen. A button for it is `aria-disabled` and
 * does nothing meanwhile, so that a double tap cannot answer it unseen.
 */
export function useIsFresh(subject: string, glanceMs?: number): boolean {
  const hasSeen = useGlance(subject, { glanceMs });
  const [seen, setSeen] = useState<string | null>(null);
  useLayoutEffect(() => {
    let frame = requestAnimationFrame(function check() {
      if (hasSeen()) setSeen(subject);
      else frame = requestAnimationFrame(check);
    });
    return () => {
      cancelAnimationFrame(frame);
      setSeen(null);
    };
  }, [subject]);
  return seen !== subject;
}
