/** Filters for the administrator's pages. They are kept in the URL, so a view can be shared. */

import { parameter, setParameters } from "@/browser/router";
import { Field, OptionList, type Options } from "@/ui/forms";

/** Returns the values of those of these parameters that the URL has. */
export function chosen(names: readonly string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, parameter(name)]).filter(([, v]) => v));
}

export const addressOf = (route: string, query: Record<string, string>) =>
  `/api/v1/${route}?${new URLSearchParams(query)}`;

interface FilterProps {
  label: string;
  name: string;
  /** Parameters that cannot be given together with this one. */
  clears?: string;
}

function choose({ name, clears }: FilterProps, value: string) {
  setParameters({ [name]: value, ...(clears ? { [clears]: null } : {}) });
}

export function DayFilter(props: FilterProps) {
  return (
    <Field label={props.label}>
      <input
        type="date"
        min="1900-01-01"
        max="8999-12-31"
        key={parameter(props.clears ?? "")}
        defaultValue={parameter(props.name) ?? ""}
        // A year that is still being typed is not valid yet.
        onChange={({ currentTarget: day }) => day.validity.valid && choose(props, day.value)}
      />
    </Field>
  );
}

export function ChoiceFilter(props: FilterProps & { options: Options<string> }) {
  return (
    <Field label={props.label}>
      <select
        aria-label={props.label}
        value={parameter(props.name) ?? ""}
        onChange={(event) => choose(props, event.currentTarget.value)}
      >
        <OptionList options={props.options} />
      </select>
    </Field>
  );
}

/** Returns options for these values, after a blank one that filters nothing. */
export const anyOf = (values: string[], blank = "Any"): Options<string> => [
  ["", blank],
  ...values.map((value) => [value, value] as const),
];
