import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { answer, api, isConflict } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { useTitle } from "@/browser/router";
import { AppBar } from "@/shell/AppBar";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { count } from "@/ui/format";
import { Check, Field, Form, optionsOf, Select, type Values } from "@/ui/forms";
import { Icon } from "@/ui/Icon";
import { notify } from "@/ui/Notices";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import "@/screens/admin/admin.css";

type ProtocolForm = Schemas["ProtocolForm"];
type Rule = ProtocolForm["protocol"]["rules"][string];
type Questions = Rule["questions"];

const MOST_QUESTIONS = 10;
const LOCKOUTS_S = [0, 60, 300, 600, 1800, 3600, 7200, 21_600, 86_400];
const ACTIONS = {
  strip_lockout_s: "Keep a strip",
  interview_lockout_s: "Interview",
  alert_lockout_s: "Alert the staff",
  call_lockout_s: "Ask to call",
};
const LIMITS = {
  escalate_call_now_s: ["Escalate a call-now alert after (s)", 0, 600],
  escalate_others_s: ["Escalate any other after (s)", 0, 86_400],
  lost_contact_s: ["Contact is lost after (s)", 5, 86_400],
  low_battery_percent: ["Battery is low at (%)", 0, 100],
} as const;

function lockoutName(seconds: number | null): string {
  if (seconds === null) return "Never";
  if (seconds === 0) return "Every time";
  if (seconds % 3600 === 0) return `Once in ${seconds / 3600} h`;
  return seconds % 60 === 0 ? `Once in ${seconds / 60} min` : `Once in ${seconds} s`;
}

export function Protocol() {
  useTitle("Live protocol");
  const form = useQuery(["protocol-form"], () => answer(api.GET("/internal/live/protocol-form")));
  const [saved, setSaved] = useState<{ form?: ProtocolForm; times: number }>({ times: 0 });
  const onSaved = (form: ProtocolForm) => setSaved({ form, times: saved.times + 1 });
  return (
    <>
      <AppBar />
      <main class="page admin protocol">
        <h1>Live protocol</h1>
        <Loaded query={form}>
          {(found) => <Editor key={saved.times} form={saved.form ?? found} onSaved={onSaved} />}
        </Loaded>
      </main>
    </>
  );
}

function Editor({ form, onSaved }: { form: ProtocolForm; onSaved(form: ProtocolForm): void }) {
  // What it opened with stays, since the server takes only what differs from that.
  const [{ protocol, defaults, conditions, warnings }] = useState(form);
  const [rules, setRules] = useState(protocol.rules);
  const [overwrite, setOverwrite] = useState(false);
  async function save({ text, number }: Values) {
    const limits = Object.fromEntries(Object.keys(LIMITS).map((name) => [name, number(name)]));
    const mine = { ...protocol, rules, clinic_phone: text("clinic_phone").trim(), ...limits };
    const body = { was: protocol, protocol: mine, overwrite };
    const saved = await answer(api.PUT("/internal/live/protocol-form", { body })).catch((error) => {
      if (isConflict(error)) setOverwrite(true);
      throw error;
    });
    const isMerged = JSON.stringify(saved.protocol) !== JSON.stringify(mine);
    const theirs = isMerged ? ", with the changes that someone else made meanwhile" : "";
    notify(`Saved the protocol${theirs}. It applies at once.`);
    onSaved(saved);
  }
  const restore = (
    <button type="button" onClick={() => setRules(defaults.rules)}>
      Restore the defaults
    </button>
  );
  return (
    <Form submitLabel={overwrite ? "Save mine anyway" : "Save"} onSubmit={save} pinned>
      <RulesField rules={rules} onReset={() => setRules(protocol.rules)} />
      {warnings.map((warning) => (
        <p key={warning} class="notice warning">
          {warning}
        </p>
      ))}
      <Panel title="Limits">
        <div class="padded fields">
          <Field label="Clinic's phone, for patients">
            <input
              name="clinic_phone"
              type="tel"
              maxLength={40}
              defaultValue={protocol.clinic_phone}
            />
          </Field>
          {Object.entries(LIMITS).map(([name, [label, min, max]]) => (
            <Field key={name} label={label}>
              <input
                {...{ name, min, max }}
                type="number"
                required
                defaultValue={`${protocol[name as keyof typeof LIMITS]}`}
              />
            </Field>
          ))}
        </div>
      </Panel>
      <Panel
        title="Conditions"
        note="A critical occurrence always alerts and keeps its strip, whatever is chosen here"
        tools={restore}
      >
        <table>
          <thead>
            <tr>
              <th>Condition</th>
              {Object.values(ACTIONS).map((name) => (
                <th key={name}>{name}</th>
              ))}
              <th>Questions</th>
            </tr>
          </thead>
          <tbody>
            {conditions.map((about) => (
              <Row
                key={about.condition}
                about={about}
                rule={rules[about.condition] as Rule}
                onChange={(change) =>
                  setRules((old) => ({
                    ...old,
                    [about.condition]: { ...(old[about.condition] as Rule), ...change },
                  }))
                }
              />
            ))}
          </tbody>
        </table>
      </Panel>
    </Form>
  );
}

/** Makes the rules one of the form's values, so that it knows when they are unsaved or discarded. */
function RulesField({ rules, onReset }: { rules: object; onReset(): void }) {
  const [field, first] = [useRef<HTMLInputElement>(null), useRef(true)];
  useLayoutEffect(() => {
    if (first.current) field.current?.form?.addEventListener("reset", onReset);
    else field.current?.dispatchEvent(new Event("input", { bubbles: true }));
    first.current = false;
  }, [rules]);
  return <input ref={field} type="hidden" name="rules" value={JSON.stringify(rules)} />;
}

interface RowProps {
  about: Schemas["ConditionInfo"];
  rule: Rule;
  onChange(change: Partial<Rule>): void;
}

function Row({ about, rule, onChange }: RowProps) {
  const editQuestions = () =>
    openDialog(
      <QuestionsDialog
        title={about.title}
        questions={rule.questions}
        onDone={(questions) => onChange({ questions })}
      />,
    );
  return (
    <tr>
      <th class="wide">
        <b>{about.title}</b> <span class="muted small">{about.meaning}</span>
      </th>
      {optionsOf(ACTIONS).map(([action, name]) => (
        <td key={action} class={rule[action] === null ? "never" : ""}>
          <Select
            label={`${name}: ${about.title}`}
            options={[...new Set([null, ...LOCKOUTS_S, rule[action]])].map(
              (seconds) => [seconds, lockoutName(seconds)] as const,
            )}
            value={rule[action]}
            onChange={(seconds) => {
              onChange({ [action]: seconds });
              if (action === "interview_lockout_s" && seconds !== null && !rule.questions.length)
                editQuestions();
            }}
          />
        </td>
      ))}
      <td>
        <button type="button" class="link" onClick={editQuestions}>
          {count(rule.questions.length, "question")}
        </button>
      </td>
    </tr>
  );
}

function QuestionsDialog(props: {
  title: string;
  questions: Questions;
  onDone(all: Questions): void;
}) {
  const [rows, setRows] = useState(Math.min(props.questions.length + 1, MOST_QUESTIONS));
  const done = ({ all, has }: Values) =>
    props.onDone(
      all("text")
        .map((text, place) => ({
          text: text.trim(),
          means_syncope: has(`syncope${place}`),
          alerts_staff: has(`alerts${place}`),
        }))
        .filter(({ text }) => text),
    );
  return (
    <FormDialog title={`Questions: ${props.title}`} submitLabel="Done" onSubmit={done}>
      <p class="muted">
        The patient answers each with yes or no. A yes can alert the staff, whatever the lockout, or
        mean syncope, which is call-now. Clear a question to remove it.
      </p>
      {Array.from({ length: rows }, (_, place) => (
        <div key={place} class="row">
          <input
            name="text"
            class="grow"
            aria-label={`Question ${place + 1}`}
            maxLength={200}
            defaultValue={props.questions[place]?.text}
          />
          <Check
            name={`alerts${place}`}
            label="Alerts"
            defaultChecked={props.questions[place]?.alerts_staff ?? true}
          />
          <Check
            name={`syncope${place}`}
            label="Syncope"
            defaultChecked={props.questions[place]?.means_syncope}
          />
        </div>
      ))}
      <div>
        <button type="button" disabled={rows >= MOST_QUESTIONS} onClick={() => setRows(rows + 1)}>
          <Icon name="plus" /> Add a question
        </button>
      </div>
    </FormDialog>
  );
}
