import type { Schemas } from "@/api/types";

export const timeOfDay = (iso: string) => new Date(iso).toLocaleTimeString("sv-SE");

/**
 * Returns the time elapsed, as text. `nowIso` is the server's, as a display's clock may be wrong.
 */
export function since(iso: string, nowIso: string): string {
  const seconds = Math.max(Math.floor((Date.parse(nowIso) - Date.parse(iso)) / 1000), 0);
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

type Named = Pick<Schemas["LivePatient"], "patient_name" | "study_id">;

export const nameOf = ({ patient_name, study_id }: Named) => patient_name || `Study ${study_id}`;

export const ownZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;
