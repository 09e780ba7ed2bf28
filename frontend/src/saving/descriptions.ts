/** Descriptions of changes that the server has not yet saved and described. */

import type { Edit } from "@/api/types";
import { EPISODE_NAMES, letterOf, SPANS } from "@/labels/classes";
import { capitalised, count } from "@/ui/format";
import type { Change } from "./queue";

export function describeChange(change: Change): string {
  return capitalised(change.action === "edit" ? describeEdit(change.edit) : change.action);
}

function describeEdit(edit: Edit): string {
  switch (edit.kind) {
    case "relabel":
      return `label ${beatsIn(edit)} as ${letterOf(edit.label)}`;
    case "accept":
    case "delete":
    case "regroup":
      return `${edit.kind} ${beatsIn(edit)}`;
    case "group_pvcs":
      return edit.morphology == null ? "split a PVC morphology" : "merge PVC morphologies";
    case "insert":
    case "move":
      return `${edit.kind} a beat`;
    case "move_stretch_markers":
      return `${edit.markers ? "move" : "reset"} the markers of a median beat`;
    case "set_p_wave":
      return `${edit.present ? "add" : "remove"} a P wave`;
    case "accept_range":
      return "accept a finding";
    case "accept_rest":
      return `accept the rest of a kind (${EPISODE_NAMES[edit.episode_kind]})`;
    case "move_af_edge":
      return `move the ${edit.edge} of AF`;
    case "mark_sinus":
      return "mark a range as sinus rhythm";
    case "replace_beats":
      return "find the beats of a range again";
    case "set_sleep_mark":
      return `${edit.mark ? "save" : "remove"} a sleep or wake time`;
    case "add_span":
      return `mark a range as ${SPANS[edit.span_kind].name}`;
    case "remove_span":
      return `remove ${SPANS[edit.span_kind].name} from a range`;
    case "reject_episode":
      return `reject an episode (${EPISODE_NAMES[edit.episode_kind]})`;
    case "retype_episode":
      return `mark as ${EPISODE_NAMES[edit.new_kind]}`;
    case "set_diary_entry":
      if (!edit.entry) return "remove a symptom";
      return edit.entry.syncope ? "save a symptom, with syncope" : "save a symptom";
    case "set_report_strip":
      return edit.strip ? "keep a report strip" : "remove a report strip";
    default:
      return edit.kind.replace(/^set_/, "change the ").replaceAll("_", " ");
  }
}

const beatsIn = ({ beats: { samples, templates } }: Extract<Edit, { beats: unknown }>) =>
  samples ? count(samples.length, "beat") : `the beats of a ${templates ? "template" : "range"}`;

/** Returns the person's own words in a change, if it holds any. */
export function typedIn(change: Change): string | undefined {
  if (change.action !== "edit") return undefined;
  const { edit } = change;
  if (edit.kind === "set_diary_entry") return edit.entry?.text;
  if (edit.kind === "set_report_strip") return edit.strip?.caption;
  return "text" in edit ? edit.text : undefined;
}
