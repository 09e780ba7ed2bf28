import { Fragment } from "preact";
import { useState } from "preact/hooks";
import type { Schemas } from "@/api/types";
import { colour } from "@/browser/theme";
import { Plot } from "@/charts/Plot";
import { FormDialog } from "@/ui/Dialog";
import { Check, Field, OptionList, type Values } from "@/ui/forms";
import { useSize } from "@/ui/layout";
import type { Answers } from "./jobs";

const UNITS = [
  ["", "Choose…"],
  ["mV", "Millivolts (mV)"],
  ["uV", "Microvolts (µV)"],
  ["V", "Volts (V)"],
  ["nV", "Nanovolts (nV)"],
] as const;
const MV_PER_UNIT: Record<string, number> = { mV: 1, uV: 1e-3, V: 1e3, nV: 1e-6 };

interface QuestionProps {
  onAnswer(answers: Answers): void;
  reason: string;
  question: Schemas["Question"];
}

/** Asks for what a file does not say, over a preview that takes the answers as they are typed. */
export function QuestionDialog({ onAnswer, reason, question }: QuestionProps) {
  const { needs, channels, preview, previews = [] } = question;
  const [rateHz, setRateHz] = useState(0);
  const [unit, setUnit] = useState("");
  function send({ all }: Values) {
    const answers: Answers = {};
    if (needs.includes("fs")) answers.fs = rateHz;
    if (needs.includes("unit")) answers.unit = unit;
    if (needs.includes("leads")) answers.leads = all("leads");
    if (answers.leads?.length === 0) throw new Error("Choose at least one channel.");
    onAnswer(answers);
  }
  return (
    <FormDialog title="What the file does not say" submitLabel="Read the file" onSubmit={send}>
      <p>{reason}</p>
      {preview.length > 0 && !previews.length && (
        <Preview values={preview} rateHz={rateHz} mvPerUnit={MV_PER_UNIT[unit]} />
      )}
      {needs.includes("fs") && (
        <Field label="Sampling rate, in Hz">
          <input
            type="number"
            min={1}
            step="any"
            required
            onInput={({ currentTarget }) => setRateHz(Number(currentTarget.value))}
          />
        </Field>
      )}
      {needs.includes("unit") && (
        <Field label="Unit of the samples">
          <select required onChange={({ currentTarget }) => setUnit(currentTarget.value)}>
            <OptionList options={UNITS} />
          </select>
        </Field>
      )}
      {needs.includes("leads") && (
        <fieldset>
          <legend>Channels that hold ECG</legend>
          <div class="channel-choices">
            {channels.map((name, row) => (
              <Fragment key={name}>
                <Check name="leads" value={name} label={name} />
                <Sketch name={name} values={previews[row] ?? []} />
              </Fragment>
            ))}
          </div>
        </fieldset>
      )}
    </FormDialog>
  );
}

/** One channel's opening samples, scaled to fit: enough to tell an ECG from anything else. */
function Sketch({ name, values }: { name: string; values: number[] }) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const heightOf = (value: number) => (high > low ? (high - value) / (high - low) : 0.5);
  return (
    <svg
      viewBox={`0 -0.05 ${Math.max(values.length - 1, 1)} 1.1`}
      preserveAspectRatio="none"
      role="img"
      aria-label={`The start of ${name}`}
    >
      <polyline points={values.map((value, n) => `${n},${heightOf(value).toFixed(3)}`).join(" ")} />
    </svg>
  );
}

function Preview(props: { values: (number | null)[]; rateHz: number; mvPerUnit?: number }) {
  const { values, rateHz, mvPerUnit } = props;
  const { ref, width, height } = useSize();
  const figure = () => ({
    data: [
      {
        x: values.map((_, n) => n / (rateHz > 0 ? rateHz : 1)),
        y: values.map((value) => value && value * (mvPerUnit ?? 1)),
        mode: "lines" as const,
        line: { color: colour("ink"), width: 1 },
      },
    ],
    layout: {
      margin: { l: 54, r: 8, t: 4, b: 34 },
      xaxis: { title: { text: rateHz > 0 ? "seconds" : "samples" } },
      yaxis: { title: { text: mvPerUnit ? "mV" : "as in the file" } },
    },
  });
  return (
    <div ref={ref} class="preview" role="img" aria-label="The start of the first channel">
      <Plot {...{ width, height, figure }} inputs={[rateHz, mvPerUnit]} />
    </div>
  );
}
