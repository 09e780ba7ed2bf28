import { answer, api } from "@/api/client";
import { type Label, lengthOf, type Range, rangeOf, type Schemas } from "@/api/types";
import { targetOf } from "@/study/pane";
import type { Review } from "@/study/review";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { duration } from "@/ui/format";
import { Check, Field, OptionList, optionsOf, type Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";

const SENSITIVITIES = {
  usual: "Usual",
  high: "High: small beats were missed",
  low: "Low: T waves or artefact were counted",
};

/** Opens the dialog for the selected range or finding, or else for all of the strip. */
export function findBeatsAgain(review: Review) {
  const { cursor } = review;
  const chosen = cursor.marked.value ?? targetOf(review)?.finding ?? cursor.frame.value;
  const range = cursor.within(rangeOf(chosen));
  openDialog(<FindBeatsDialog {...{ review, range }} shownAt={cursor.shownAt()} />);
}

function FindBeatsDialog(props: { review: Review; range: Range; shownAt: number }) {
  const { review, range, shownAt } = props;
  async function find({ all, text }: Values) {
    const leads = all("leads");
    if (!leads.length) throw new Error("Choose at least one lead.");
    const sensitivity = text("sensitivity") as Schemas["BeatSearch"]["sensitivity"];
    const options = { params: { path: review.path }, body: { ...range, leads, sensitivity } };
    const found = await answer(api.POST("/internal/studies/{study_id}/find-beats", options));
    const beats = { samples: found.samples, labels: [...found.labels] as Label[] };
    const receipt = await review.submit({ kind: "replace_beats", ...range, ...beats }, shownAt);
    if (receipt) notify(`${receipt.description}.`);
  }
  return (
    <FormDialog title="Find the beats again" disposable submitLabel="Find" onSubmit={find}>
      <p>
        In {duration(lengthOf(range) / review.rateHz)} from{" "}
        {review.clock.value.describe(range.start_sample)}, noise included. Beats that are found
        again keep their labels, and none is deleted that a person labelled singly.
      </p>
      <Field label="Sensitivity">
        <select name="sensitivity">
          <OptionList options={optionsOf(SENSITIVITIES)} />
        </select>
      </Field>
      <fieldset>
        <legend>Leads</legend>
        <div class="row wrap">
          {review.facts.leads.map((name, lead) => (
            <Check
              key={name}
              name="leads"
              value={name}
              label={name}
              defaultChecked={review.display.shownLeads.value.includes(lead)}
            />
          ))}
        </div>
      </fieldset>
    </FormDialog>
  );
}
