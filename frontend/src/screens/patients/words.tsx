import type { Schemas } from "@/api/types";
import { Link } from "@/browser/router";

export type Patient = Schemas["PatientListing"];

/** Returns the given names and then the family name, as studies and reports have them. */
export const nameOf = ({ family_name, given_names }: Patient) =>
  [given_names, family_name].filter(Boolean).join(" ") || "No name";

export const identifiersOf = (identifiers: Patient["identifiers"]) =>
  identifiers
    .map(({ value, authority }) => (authority ? `${value} (${authority})` : value))
    .join(", ");

/** Returns the identifiers, birth date and sex, as one line. */
export const factsOf = ({ identifiers, birth_date, sex }: Patient) =>
  [`ID ${identifiersOf(identifiers)}`, birth_date && `born ${birth_date}`, sex]
    .filter(Boolean)
    .join(" · ");

export function PatientLink({ patient }: { patient: Patient }) {
  return (
    <Link href={`/patients/${patient.id}`} class="clip patient-name">
      {nameOf(patient)}
    </Link>
  );
}

export function PatientLine({ patient }: { patient: Patient }) {
  return (
    <span>
      <b>{nameOf(patient)}</b> · {factsOf(patient)}
    </span>
  );
}
