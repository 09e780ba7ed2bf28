import { answer, api } from "@/api/client";
import { navigate } from "@/browser/router";
import { patientTokens } from "./secrets";
import { ownZone } from "./words";

export async function openLiveDemo() {
  const body = { time_zone: ownZone() };
  const started = await answer(api.POST("/internal/live/demo", { body }));
  patientTokens.set(started.study_id, started.patient_token);
  navigate("/live");
}
