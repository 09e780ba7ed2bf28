import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import { useAction } from "@/api/hooks";
import { useUnsavedForm } from "./unsaved";

/** What was typed into a form, by each control's name. */
export class Values {
  constructor(private readonly data: FormData) {}
  text = (name: string) => `${this.data.get(name) ?? ""}`;
  number = (name: string) => (this.text(name) === "" ? null : Number(this.text(name)));
  has = (name: string) => this.data.has(name);
  all = <Choice extends string>(name: string) => this.data.getAll(name) as Choice[];
}

export interface FormProps {
  submitLabel: string;
  /** `opened` is the form before it was changed. What this throws is shown beside the button. */
  onSubmit(values: Values, opened: Values): unknown;
  /** Told when the form comes to hold unsaved changes, and when it no longer does. */
  onUnsaved?(isUnsaved: boolean): void;
  onCancel?(): void;
  disabled?: boolean;
  /** For a long form: its buttons stay in view, and say when there is something to save. */
  pinned?: boolean;
  /** It holds no work, as in a search or a sign-in, so leaving it asks nothing. */
  disposable?: boolean;
  children?: ComponentChildren;
}

export function Form(props: FormProps) {
  const { submitLabel, onCancel, disabled, pinned, children } = props;
  const unsaved = useUnsavedForm(!props.disposable, props.onUnsaved);
  const submit = useAction(() =>
    unsaved.sending((sent, opened) => props.onSubmit(new Values(sent), new Values(opened))),
  );
  return (
    <form
      {...unsaved.handlers}
      onSubmit={(event) => {
        event.preventDefault();
        if (!submit.busy) void submit.run();
      }}
    >
      <fieldset class="stack" disabled={disabled}>
        {children}
        <div class={pinned ? "stack pinned" : "stack"}>
          <ErrorNote text={submit.error} />
          <div class="row">
            <button type="submit" class="primary" disabled={submit.busy}>
              {submitLabel}
            </button>
            {pinned && unsaved.isUnsaved && (
              <>
                <button type="reset">Discard</button>
                <span class="badge warning">Not saved yet</span>
              </>
            )}
            {onCancel && (
              <button type="button" onClick={onCancel}>
                Cancel
              </button>
            )}
          </div>
        </div>
      </fieldset>
    </form>
  );
}

export function ErrorNote({ text }: { text: string | null | undefined }) {
  if (!text) return null;
  return (
    <p class="notice error" role="alert">
      {text}
    </p>
  );
}

interface FieldProps {
  label: string;
  wide?: boolean;
  children: ComponentChildren;
}

export function Field({ label, wide, children }: FieldProps) {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is among the children
    <label class={wide ? "field wide" : "field"}>
      <span>{label}</span>
      {children}
    </label>
  );
}

/** Something to copy: a click selects all of it. */
export function CopyField({ label, value }: { label: string; value: string }) {
  return (
    <Field label={label}>
      <input readOnly value={value} onFocus={({ currentTarget }) => currentTarget.select()} />
    </Field>
  );
}

interface CheckProps {
  label: ComponentChildren;
  name: string;
  value?: string;
  defaultChecked?: boolean;
  onChange?(checked: boolean): void;
}

export function Check({ label, onChange, ...input }: CheckProps) {
  return (
    <label class="check">
      <input type="checkbox" {...input} onChange={(e) => onChange?.(e.currentTarget.checked)} />
      {label}
    </label>
  );
}

export type Options<Choice> = readonly (readonly [Choice, string])[];

export const optionsOf = <Key extends string>(names: Record<Key, string>) =>
  Object.entries(names) as [Key, string][];

/** The options of a select inside a form. */
export function OptionList({ options, chosen }: { options: Options<string>; chosen?: string }) {
  return options.map(([value, name]) => (
    <option key={value} value={value} {...{ defaultSelected: value === chosen }}>
      {name}
    </option>
  ));
}

interface ChooserProps<Choice> {
  label: string;
  options: Options<Choice>;
  value: Choice;
  onChange(value: Choice): void;
}

/** A select that acts at once. After a choice by mouse it gives the keys back to the screen. */
export function Select<Choice>({ label, options, value, onChange }: ChooserProps<Choice>) {
  const byPointer = useRef(false);
  return (
    <select
      aria-label={label}
      title={label}
      value={options.findIndex(([choice]) => choice === value)}
      onPointerDown={() => {
        byPointer.current = true;
      }}
      onChange={({ currentTarget }) => {
        const chosen = options[currentTarget.selectedIndex];
        if (chosen) onChange(chosen[0]);
        if (byPointer.current) currentTarget.blur();
        byPointer.current = false;
      }}
    >
      {options.map(([, name], place) => (
        <option key={name} value={place}>
          {name}
        </option>
      ))}
    </select>
  );
}

export function Segments<Choice>({ label, options, value, onChange }: ChooserProps<Choice>) {
  return (
    <fieldset class="segments" aria-label={label}>
      {options.map(([choice, name]) => (
        <button
          key={name}
          type="button"
          aria-pressed={choice === value}
          onClick={() => onChange(choice)}
        >
          {name}
        </button>
      ))}
    </fieldset>
  );
}
