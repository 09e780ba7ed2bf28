import { useEffect, useRef } from "preact/hooks";
import { path } from "@/browser/router";
import { count } from "@/ui/format";
import { Icon } from "@/ui/Icon";
import { saves } from "./saves";
import { showUnsaved } from "./UnsavedDialog";
import "./saving.css";

export function SaveStatus() {
  const { unsaved, trouble } = saves();
  const refusedCount = unsaved.value.filter(({ refusal }) => refusal).length;
  const countBefore = useRef(0);
  useEffect(() => {
    // Another dialog may hold something half typed. The red button then has to do.
    if (refusedCount > countBefore.current && !document.querySelector("dialog[open]"))
      showUnsaved();
    countBefore.current = refusedCount;
  }, [refusedCount]);

  if (refusedCount || trouble.value) {
    return (
      <button type="button" class="save-trouble" aria-live="assertive" onClick={showUnsaved}>
        {count(unsaved.value.length, "edit")} not saved{trouble.value && ": trying again"}
      </button>
    );
  }
  if (unsaved.value.length) return <span class="save-status">Saving…</span>;
  if (!path.value.startsWith("/studies/")) return null;
  return (
    <span class="save-status">
      <Icon name="check" size={12} />
      Saved
    </span>
  );
}
