import { expect, test } from "vitest";

/** A folder imports only from the rows beneath it. Biome forbids cycles within a folder. */
const LAYERS = [
  ["app"],
  ["screens"],
  ["workstation"],
  ["commands", "signing"],
  ["gallery"],
  ["ecg"],
  ["charts", "study"],
  ["shell"],
  ["saving"],
  ["labels", "signal"],
  ["ui"],
  ["api"],
  ["browser"],
];

const sources = import.meta.glob<string>("./*/**/*.{ts,tsx}", {
  query: "?raw",
  import: "default",
  eager: true,
});
const depthOf = (folder: string) => LAYERS.findIndex((layer) => layer.includes(folder));

test("imports point down the layers", () => {
  const upward = Object.entries(sources).flatMap(([path, source]) => {
    const folder = path.split("/")[1] as string;
    if (depthOf(folder) < 0) return [`${folder} has no layer`];
    return [...source.matchAll(/(?:from|import) "(?:@|\.\.)\/([\w-]+)\//g)]
      .map((match) => match[1] as string)
      .filter((other) => other !== folder && depthOf(other) <= depthOf(folder))
      .map((other) => `${path} imports ${other}`);
  });
  expect(Object.keys(sources)).toContain("./app/App.tsx");
  expect(upward).toEqual([]);
});
