import { openView } from "@/study/addresses";
import { CallDialog } from "@/study/Calls";
import { CloseDialog, canClose } from "@/study/CloseDialog";
import { ScanAgainDialog } from "@/study/ScanAgainDialog";
import { openDialog } from "@/ui/Dialog";
import type { Command } from "./command";

export const studyCommands = {
  undo: {
    label: "Undo",
    keys: ["Ctrl+Z", "U"],
    edits: true,
    run: (review) => review.undo(),
  },
  redo: {
    label: "Redo",
    keys: ["Ctrl+Shift+Z", "Ctrl+Y", "Shift+U"],
    edits: true,
    run: (review) => review.redo(),
  },
  recordCall: {
    label: "Record a call…",
    startsGroup: true,
    enabled: ({ study }) => study.value.urgency === "call_now",
    run: (review) => openDialog(<CallDialog review={review} />),
  },
  scanAgain: {
    label: "Scan again…",
    edits: true,
    run: (review) =>
      openDialog(<ScanAgainDialog study={review.study.value} onDone={() => review.refresh()} />),
  },
  downloadAnnotations: {
    label: "Download the labels (WFDB)",
    async run(review) {
      await review.settle();
      const href = `/api/v1/studies/${review.path.study_id}/annotations`;
      Object.assign(document.createElement("a"), { href, download: "" }).click();
    },
  },
  movePatient: {
    label: "Move to another patient…",
    edits: true,
    run: (review) => openView(review, "details", { find: "patient" }),
  },
  close: {
    label: "Cancel the study…",
    enabled: ({ study }) => canClose(study.value),
    run: (review) =>
      openDialog(<CloseDialog study={review.study.value} onDone={() => review.refresh()} />),
  },
} satisfies Record<string, Command>;
