import { answer, api } from "@/api/client";

export const reopenStudy = (study_id: number) =>
  answer(api.POST("/api/v1/studies/{study_id}/reopen", { params: { path: { study_id } } }));
