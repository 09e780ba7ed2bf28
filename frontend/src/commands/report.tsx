import { openView } from "@/study/addresses";
import type { Review } from "@/study/review";
import type { Confirming } from "@/study/targets";
import { openDialog } from "@/ui/Dialog";
import type { Command } from "./command";
import { ExportDialog } from "./ExportDialog";

/** Returns a command for the Confirm screen, enabled while that offers this step. */
function confirming(label: string, key: string, step: keyof Confirming): Command {
  const offered = ({ viewPane }: Review) => viewPane.value?.confirming?.[step];
  return { label, keys: [key], enabled: offered, run: (review) => offered(review)?.() };
}

export const reportCommands = {
  reword: { ...confirming("Reword the statement…", "W", "reword"), startsGroup: true },
  addStatement: confirming("Add a statement…", "Shift+W", "add"),
  acceptRoutine: confirming("Accept the routine statements", "Shift+Enter", "acceptRoutine"),
  impression: confirming("Write the impression…", "Ctrl+I", "impression"),
  sign: confirming("Sign…", "Ctrl+Enter", "sign"),
  reportStrips: {
    label: "Arrange the strips, and preview",
    run: (review) => openView(review, "report-strips"),
  },
  exportStudy: { label: "Export…", run: (review) => openDialog(<ExportDialog review={review} />) },
} satisfies Record<string, Command>;
