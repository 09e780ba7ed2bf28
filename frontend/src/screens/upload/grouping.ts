const stemOf = ({ name }: File) => name.replace(/\.[^.]*$/, "").toLowerCase();

/** Resolves to whether the added files are further parts of the same record. */
export async function completes(added: File[], earlier: File[]): Promise<boolean> {
  if (added.some((file) => earlier.some(({ name }) => name === file.name))) return false;
  return (await groupedByRecording([...earlier, ...added])).length === 1;
}

const HEADER_BYTES = 1 << 20;

/** Groups files by recording: those with one stem, and any that a WFDB header names. */
export async function groupedByRecording(files: File[]): Promise<File[][]> {
  const groupOf = new Map(files.map((file) => [stemOf(file), stemOf(file)]));
  const rootOf = (stem: string): string => {
    const parent = groupOf.get(stem) ?? stem;
    return parent === stem ? stem : rootOf(parent);
  };
  for (const header of files.filter(({ name }) => /\.hea$/i.test(name))) {
    const text = await header.slice(0, HEADER_BYTES).text();
    for (const line of text.toLowerCase().split(/[\r\n]+/)) {
      const named =
        line
          .trim()
          .split(/[\s/]/)[0]
          ?.replace(/\.[^.]*$/, "") ?? "";
      if (groupOf.has(named)) groupOf.set(rootOf(named), rootOf(stemOf(header)));
    }
  }
  const groups = new Map<string, File[]>();
  for (const file of files.filter(({ name }) => !name.startsWith("."))) {
    const root = rootOf(stemOf(file));
    groups.set(root, [...(groups.get(root) ?? []), file]);
  }
  return [...groups.values()];
}
