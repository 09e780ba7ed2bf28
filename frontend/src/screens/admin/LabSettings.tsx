import { useState } from "preact/hooks";
import { answer, api, isConflict } from "@/api/client";
import { useAction, useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { useTitle } from "@/browser/router";
import { AppBar } from "@/shell/AppBar";
import { readThresholds, ThresholdFields } from "@/study/ThresholdFields";
import { Check, ErrorNote, Field, Form, OptionList, optionsOf, type Values } from "@/ui/forms";
import { notify } from "@/ui/Notices";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import "./admin.css";

const PAPERS = { a4: "A4", letter: "Letter" };
const LOGO = "/api/v1/settings/logo";
const FORM = "/internal/settings-form";

const settingsOf = (values: Values) => ({
  name: values.text("name"),
  paper: values.text("paper") as keyof typeof PAPERS,
  time_zone: values.text("time_zone"),
  scan_method: values.text("scan_method"),
  retention_years: Number(values.text("retention_years")),
  strict_signing: values.has("strict_signing"),
  thresholds: readThresholds(values),
});

export function LabSettings() {
  useTitle("Lab");
  const form = useQuery(["settings-form"], () => answer(api.GET(FORM)));
  return (
    <>
      <AppBar />
      <main class="page admin narrow">
        <h1>Lab</h1>
        <Loaded query={form}>{(opened) => <SettingsForm opened={opened} />}</Loaded>
      </main>
    </>
  );
}

function SettingsForm({ opened }: { opened: Schemas["SettingsForm"] }) {
  const [{ settings, warnings }, setStored] = useState(opened);
  const methods = optionsOf(opened.methods).map(
    ([key, about]) => [key, `${key}. ${about}`] as const,
  );
  const [overwrite, setOverwrite] = useState(false);
  const { name, paper, time_zone, retention_years, strict_signing, thresholds } = settings;

  async function save(values: Values, was: Values) {
    const body = { settings: settingsOf(values), was: settingsOf(was), overwrite };
    const stored = await answer(api.PUT(FORM, { body })).catch((error) => {
      setOverwrite(isConflict(error));
      throw error;
    });
    setOverwrite(false);
    setStored(stored);
    notify("Saved the lab's settings");
  }

  return (
    <Form
      key={JSON.stringify(settings)}
      pinned
      submitLabel={overwrite ? "Save mine anyway" : "Save"}
      onUnsaved={() => setOverwrite(false)}
      onSubmit={save}
    >
      {warnings.length > 0 && <p class="notice warning">{warnings.join(" ")}</p>}
      <Panel title="Reports" note="Signed reports stay as they were signed">
        <div class="padded stack">
          <div class="fields">
            <Field label="Lab's name" wide>
              <input name="name" maxLength={200} defaultValue={name} />
            </Field>
            <Field label="Paper">
              <select name="paper">
                <OptionList options={optionsOf(PAPERS)} chosen={paper} />
              </select>
            </Field>
            <Field label="Time zone">
              <input name="time_zone" placeholder="Europe/Rome" defaultValue={time_zone} />
            </Field>
          </div>
          <Logo />
          <Check
            name="strict_signing"
            label="Programs that sign through the API must pass the check before signing too"
            defaultChecked={strict_signing}
          />
        </div>
      </Panel>
      <Panel title="Scanning" note="For new recordings; a study can be scanned again with another">
        <div class="padded fields">
          <Field label="Method" wide>
            <select name="scan_method">
              <OptionList options={methods} chosen={settings.scan_method} />
            </select>
          </Field>
        </div>
      </Panel>
      <Panel title="Retention" note="Overread deletes nothing by itself">
        <div class="padded fields">
          <Field label="Years before a signed study can be deleted" wide>
            <input
              name="retention_years"
              type="number"
              min={0}
              max={100}
              required
              defaultValue={retention_years}
            />
          </Field>
        </div>
      </Panel>
      <Panel title="Thresholds" note="For studies uploaded from now on; each can change its own">
        <div class="padded stack">
          <ThresholdFields thresholds={thresholds} />
        </div>
      </Panel>
    </Form>
  );
}

function Logo() {
  const [[version, exists], setLogo] = useState<[number, boolean]>([0, false]);
  const change = useAction(async (file: File | undefined) => {
    const body = file as never; // sent as it is, not as JSON
    await answer(file ? api.PUT(LOGO, { body, bodySerializer: () => file }) : api.DELETE(LOGO));
    setLogo([version + 1, false]);
    notify(file ? "Saved the logo" : "Removed the logo");
  });
  return (
    <>
      <div class="filters">
        <Field label="Logo (PNG or JPEG), saved at once">
          <input
            type="file"
            accept="image/png,image/jpeg"
            onChange={({ currentTarget: input }) => {
              if (input.files?.[0]) void change.run(input.files[0]);
              input.value = "";
            }}
          />
        </Field>
        <img
          class="logo"
          src={`${LOGO}?${version}`}
          alt="The lab's logo"
          hidden={!exists}
          onLoad={() => setLogo([version, true])}
        />
        {exists && (
          <button type="button" onClick={() => change.run(undefined)}>
            Remove the logo
          </button>
        )}
      </div>
      <ErrorNote text={change.error} />
    </>
  );
}
