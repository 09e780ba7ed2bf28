/** Overlays that are asked for together, as a page of cards does, go in one request. */

import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";

const MOST_GROUPS = 50; // as the server allows

type Group = Schemas["OverlaidGroup"];

let gathering: { key: string; groups: Group[]; sent: Promise<Schemas["Overlay"][]> } | undefined;

export async function readOverlay(path: { study_id: number }, lead: number, group: Group) {
  const key = `${path.study_id} ${lead}`;
  if (gathering?.key !== key || gathering.groups.length === MOST_GROUPS) {
    const groups: Group[] = [];
    const sent = Promise.resolve().then(() => {
      if (gathering?.groups === groups) gathering = undefined;
      const options = { params: { path }, body: { lead, groups } };
      return answer(api.POST("/internal/studies/{study_id}/overlays", options));
    });
    gathering = { key, groups, sent };
  }
  const place = gathering.groups.push(group) - 1;
  return (await gathering.sent)[place] as Schemas["Overlay"];
}
