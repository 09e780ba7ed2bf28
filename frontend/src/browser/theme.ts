import { computed, signal } from "@preact/signals";
import { preference } from "./preferences";

export const chosenTheme = preference<"system" | "light" | "dark">("theme", "system");

const darkSystem = matchMedia("(prefers-color-scheme: dark)");
const systemIsDark = signal(darkSystem.matches);
darkSystem.addEventListener("change", ({ matches }) => {
  systemIsDark.value = matches;
});

export const theme = computed(() => {
  if (chosenTheme.value !== "system") return chosenTheme.value;
  return systemIsDark.value ? "dark" : "light";
});
theme.subscribe((name) => {
  document.documentElement.dataset.theme = name;
});

const resolved = new Map<string, string>();

/**
 * Returns a colour token's value, for canvases and Plotly. The caller redraws if the theme changes.
 */
export function colour(token: string): string {
  const key = `${theme.value} ${token}`;
  const value =
    resolved.get(key) ??
    getComputedStyle(document.documentElement).getPropertyValue(`--${token}`).trim();
  resolved.set(key, value);
  return value;
}
