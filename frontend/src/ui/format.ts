/** Formatting of figures, rounded as the report rounds them. */

const grouping = new Intl.NumberFormat("en-US");

/** Returns what `toFixed` does, except that an exact half goes to the even digit, as in Python. */
export function fixed(value: number, decimals = 0): string {
  const isHalf = Math.abs(value * 2 ** (decimals + 1)) % 2 === 1;
  const scale = 10 ** decimals;
  return (isHalf ? (2 * Math.round((value * scale) / 2)) / scale : value).toFixed(decimals);
}

/** Returns a value rounded, with thousands separators. */
export const integer = (value: number) => grouping.format(Number(fixed(value)));

/** Returns "1 beat" or "1,200 beats". */
export const count = (number: number, noun: string, plural = `${noun}s`) =>
  `${integer(number)} ${number === 1 ? noun : plural}`;

/** Returns "4.2 s", "3 min 5 s" or "2 h 10 min". */
export function duration(seconds: number): string {
  if (seconds < 59.95) return `${fixed(seconds, 1)} s`;
  const wholeSeconds = Number(fixed(seconds));
  const minutes = Math.floor(wholeSeconds / 60);
  if (minutes < 60) return `${minutes} min ${wholeSeconds % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Returns a percentage as text. Rounding never turns some into 0%, or most into 100%. */
export function share(percent: number | null): string {
  if (percent === null) return "–";
  if (percent > 0 && percent < 0.05) return "<0.1%";
  return percent >= 99.95 && percent < 100 - 1e-9 ? ">99.9%" : `${fixed(percent, 1)}%`;
}

export const rate = (bpm: number | null | undefined) => (bpm ? `${fixed(bpm)} bpm` : "–");

export function fileSize(bytes: number): string {
  if (bytes < 1e6) return `${Math.ceil(bytes / 1e3)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(2)} GB`;
}

/** Returns a timestamp as "2024-03-05 14:05", in the browser's time zone. */
export const moment = (iso: string) =>
  new Date(iso).toLocaleString("sv-SE", { dateStyle: "short", timeStyle: "short" });

export const exactMoment = (iso: string) => new Date(iso).toLocaleString("sv-SE");

export function ago(iso: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(iso)) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} h ago` : `${Math.floor(hours / 24)} days ago`;
}

export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);
