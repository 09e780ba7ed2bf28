import type { Schemas } from "@/api/types";
import { fixed } from "@/ui/format";

export type Trend = Schemas["TrendSummary"];

const DIGITS: Record<string, number> = { ms: 0, mV: 2, "mV/s": 1 };

/** Returns a value as text, rounded as in the report and without its unit. */
export const figure = (value: number, unit: string) =>
  fixed(value, DIGITS[unit])
    .replace(/^-(?=[0.]+$)/, "")
    .replace("-", "−");

/** Returns the number of an ST trend's lead, or undefined for an interval. */
export const stLeadOf = ({ name, lead }: Trend) =>
  lead === null ? undefined : Number(name.split("_").at(-1));

export function limitWords({ limit, lead, unit }: Trend): string {
  if (limit === null) return "";
  return lead === null ? `${limit} ${unit}` : `±${limit} ${unit}`;
}
