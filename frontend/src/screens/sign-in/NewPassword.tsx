import { useState } from "preact/hooks";
import { Check, Field } from "@/ui/forms";

export const SHORTEST_PASSWORD = 8;

export function NewPassword({ label }: { label: string }) {
  const [isShown, setShown] = useState(false);
  return (
    <>
      <Field label={`${label}, of ${SHORTEST_PASSWORD} characters or more`}>
        <input
          name="password"
          {...(isShown ? { type: "text" } : { type: "password" })}
          autocomplete="new-password"
          spellcheck={false}
          minLength={SHORTEST_PASSWORD}
          required
        />
      </Field>
      <Check name="shown" label="Show what I type" onChange={setShown} />
    </>
  );
}
