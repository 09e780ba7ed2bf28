import type { ComponentChild } from "preact";
import type { Schemas } from "@/api/types";
import { EPISODE_NAMES } from "@/labels/classes";
import { capitalised, integer } from "@/ui/format";
import { Scroll } from "@/ui/Panel";
import { countsOf, type Estimate, figureOf, intervalOf, pValue, type Rates } from "./measures";

const NAMES: Record<string, string> = {
  ...EPISODE_NAMES,
  "-": "No beat",
  "/": "Paced",
  j: "j",
  e: "e",
  no_p: "No P waves",
};

const nameOf = (key: string) => NAMES[key] ?? capitalised(key.replaceAll("_", " "));

type Row = [name: string, ...cells: ComponentChild[]];

export function Table({ header, rows }: { header: string[]; rows: Row[] }) {
  return (
    <Scroll>
      <table>
        <thead>
          <tr>
            {header.map((name, place) => (
              <th key={name} class={place ? "number" : ""}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(([name, ...cells]) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {cells.map((cell, place) => (
                <td key={header[place + 1]} class="number">
                  {cell}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroll>
  );
}

/** Renders a value, with its 95% interval in a muted colour. */
export function figure(estimate: Estimate, unit = "%", decimals = 1) {
  const interval = intervalOf(estimate, decimals);
  return (
    <span title={countsOf(estimate)}>
      {figureOf(estimate, unit, decimals)}
      {interval && <span class="muted small"> ({interval})</span>}
    </span>
  );
}

export function CrossTable({ table }: { table: Schemas["CrossTable"] }) {
  const rows = table.counts.map((counts, row): Row => {
    const cells = counts.map((count, column) => {
      if (column === row || !count) return count ? integer(count) : "·";
      return (
        <b key={column} class="changed">
          {integer(count)}
        </b>
      );
    });
    return [nameOf(table.classes[row] ?? ""), ...cells];
  });
  return <Table header={["Scan ↓  Signed →", ...table.classes.map(nameOf)]} rows={rows} />;
}

export function Roles({ rates }: { rates: Rates }) {
  const row = (name: string, cell: (work: Rates["technician"]) => ComponentChild): Row => [
    name,
    cell(rates.technician),
    cell(rates.physician),
  ];
  const rows = [
    row("Studies edited", (work) => figure(work.studies_edited_percent)),
    row("Statements edited", (work) => figure(work.statements_edited_percent)),
    row("Beats changed per 1,000", (work) => figure(work.beats_changed_per_1000, "", 2)),
    row("Episodes added", (work) => integer(work.episodes_added)),
    row("Episodes rejected", (work) => integer(work.episodes_rejected)),
    row("Effort: actions a study", (work) => figure(work.actions, "")),
    row("Effort: active minutes a study", (work) => figure(work.active_minutes, "")),
  ];
  return <Table header={["Figure", "Technicians", "Physicians"]} rows={rows} />;
}

const accuracyCells = (accuracy: Schemas["Accuracy"], decimals: number) => [
  figure(accuracy.sensitivity_percent, "%", decimals),
  figure(accuracy.positive_predictivity_percent, "%", decimals),
];

export function BeatAccuracy({ rates }: { rates: Rates }) {
  const rows = (["qrs", "v", "s"] as const).map(
    (kind): Row => [kind.toUpperCase(), ...accuracyCells(rates[kind], 2)],
  );
  return <Table header={["Class", "Sensitivity", "Positive predictivity"]} rows={rows} />;
}

export function RhythmAccuracy({ rhythms }: { rhythms: Schemas["RhythmAccuracy"][] }) {
  const rows = rhythms.map(
    (one): Row => [nameOf(one.rhythm), ...accuracyCells(one, 1), figure(one.specificity_percent)],
  );
  const header = ["Rhythm", "Sensitivity", "Positive predictivity", "Specificity"];
  return <Table header={header} rows={rows} />;
}

export function Episodes({ kinds }: { kinds: Schemas["EpisodeChanges"][] }) {
  const rows = kinds.map(
    (k): Row => [nameOf(k.kind), ...[k.scanned, k.rejected, k.added, k.signed].map(integer)],
  );
  return <Table header={["Kind", "Scanned", "Rejected", "Added", "Signed"]} rows={rows} />;
}

export function BeforeAndAfter({ comparison }: { comparison: Schemas["Comparison"] }) {
  const row = (name: string, { before, after, ...test }: Schemas["Difference"]): Row => [
    name,
    figure(before),
    countsOf(before),
    figure(after),
    countsOf(after),
    { chi_square: `χ² = ${test.chi_square?.toFixed(2)}`, fisher: "Fisher's", none: "–" }[
      test.test ?? "none"
    ],
    pValue(test.p_value),
  ];
  const rows = [
    row("Studies edited", comparison.studies_edited_percent),
    row("Interpretations edited", comparison.interpretations_edited_percent),
    row("Rhythm discordance", comparison.rhythm_discordance_percent),
  ];
  const header = ["Figure", "Before", "Studies before", "After", "Studies after", "Test", "Result"];
  return <Table header={header} rows={rows} />;
}
