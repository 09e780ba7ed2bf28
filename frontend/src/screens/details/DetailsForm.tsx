import type { InputHTMLAttributes } from "preact";
import { useEffect } from "preact/hooks";
import type { Schemas } from "@/api/types";
import { parameter, setParameters } from "@/browser/router";
import { DEVICE_NAMES } from "@/study/Banner";
import { useReview } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import { Check, Field, OptionList, optionsOf, type Values } from "@/ui/forms";
import { Panel, Scroll } from "@/ui/Panel";
import { MoveDialog } from "./MoveDialog";
import { NoteForm } from "./NoteForm";
import { OrderMenu } from "./OrderMenu";

type Details = Schemas["StudyDetails-Output"];

const SEXES = { "": "Not known", female: "Female", male: "Male", other: "Other" };
const DEVICES = { "": "Not known", none: "None", ...DEVICE_NAMES };
const KINDS = { holter: "Holter", resting: "Resting ECG", strip: "Strip" };

function detailsOf({ text, number, has }: Values): Details {
  const given = <Choice extends string | null>(name: string) => (text(name) || null) as Choice;
  return {
    patient: {
      identifier: text("identifier"),
      name: text("name"),
      birth_date: given("birth_date"),
      age_years: number("age_years"),
      sex: given("sex"),
      medication: text("medication"),
      known_af: has("known_af"),
      device: given("device"),
      device_mode: text("device_mode"),
      device_lower_rate_bpm: number("device_lower_rate_bpm"),
      referrer: text("referrer"),
    },
    kind: given("kind"),
    indication: text("indication"),
    start_date: given("start_date"),
    start_time: given("start_time"),
    time_zone: text("time_zone"),
  };
}

export function DetailsForm() {
  const review = useReview();
  const { can_edit } = review.study.value;
  const move = () => openDialog(<MoveDialog review={review} />);
  useEffect(() => {
    if (parameter("find") !== "patient") return;
    setParameters({ find: null });
    move();
  }, [parameter("find")]);

  const tools = (
    <>
      <OrderMenu />
      <button type="button" disabled={!can_edit} onClick={move}>
        Move to another patient…
      </button>
    </>
  );
  return (
    <Panel title="Patient and recording" class="grow details" tools={tools}>
      <Scroll class="padded">
        <NoteForm
          note="details"
          submitLabel="Save the details"
          savedNotice="The details are saved."
          editOf={(values, opened) => ({
            kind: "set_details",
            details: detailsOf(values),
            was: detailsOf(opened),
          })}
        >
          {(details) => <DetailsFields details={details} />}
        </NoteForm>
      </Scroll>
    </Panel>
  );
}

function DetailsFields({ details }: { details: Details }) {
  const known = { ...details, ...details.patient };
  const input = (
    name: keyof typeof known,
    label: string,
    more: InputHTMLAttributes = {},
    wide = false,
  ) => (
    <Field {...{ label, wide }}>
      <input
        name={name}
        maxLength={200}
        autocomplete="off"
        defaultValue={`${known[name] ?? ""}`}
        {...more}
      />
    </Field>
  );
  const select = (name: keyof typeof known, label: string, names: Record<string, string>) => (
    <Field label={label}>
      <select name={name}>
        <OptionList options={optionsOf(names)} chosen={`${known[name] ?? ""}`} />
      </select>
    </Field>
  );
  const text = (name: "medication" | "indication", label: string) => (
    <Field label={label} wide>
      <textarea name={name} rows={2} maxLength={10_000} defaultValue={known[name]} />
    </Field>
  );
  return (
    <>
      <div class="fields">
        {input("name", "Name", {}, true)}
        {input("identifier", "Patient ID", {}, true)}
        {input("birth_date", "Birth date", { type: "date", min: "1800-01-01" })}
        {input("age_years", "Or age, years", { type: "number", min: 0, max: 150 })}
        {select("sex", "Sex", SEXES)}
        {input("referrer", "Referrer")}
        {text("indication", "Indication")}
        {text("medication", "Medication")}
        {select("device", "Implanted device", DEVICES)}
        {input("device_mode", "Pacing mode")}
        {input("device_lower_rate_bpm", "Lower rate limit, bpm", {
          type: "number",
          min: 20,
          max: 200,
        })}
      </div>
      <Check
        name="known_af"
        label="Known AF (unticked: history unknown)"
        defaultChecked={known.known_af}
      />
      <div class="fields">
        {select("kind", "Kind of recording", KINDS)}
        {input("start_date", "Start date", { type: "date", min: "1800-01-01" })}
        {input("start_time", "Start time", {
          type: "time",
          step: "any",
          defaultValue: known.start_time?.slice(0, 12),
        })}
        {input("time_zone", "Time zone", { list: "zones", placeholder: "As recorded" })}
      </div>
      <datalist id="zones">
        {Intl.supportedValuesOf("timeZone").map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
    </>
  );
}
