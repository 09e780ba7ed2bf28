/** Overlays that are asked for together, as a page of cards does, go in one request. */

import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";

const MOST_GROUPS = 50; // as the server allows

type Group = Schemas["OverlaidGroup"];

let batch: { key: string; groups: Group[]; sent: Promise<Schemas["Overlay"][]> } | undefined;

/** Resolves to a group's overlay. Calls made in the same task share one request. */
export async function readOverlay(path: { study_id: number }, lead: number, group: Group) {
  const key = `${path.study_id} ${lead}`;
  if (batch?.key !== key || batch.groups.length === MOST_GROUPS) {
    const groups: Group[] = [];
    const sent = Promise.resolve().then(() => {
      if (batch?.groups === groups) batch = undefined;
      const options = { params: { path }, body: { lead, groups } };
      return answer(api.POST("/internal/studies/{study_id}/overlays", options));
    });
    batch = { key, groups, sent };
  }
  const place = batch.groups.push(group) - 1;
  return (await batch.sent)[place] as Schemas["Overlay"];
}
