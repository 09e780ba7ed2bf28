/** Reauthentication inside a form: by password, or at the single sign-on provider. */

import { answer, api, session } from "@/api/client";
import { Field, type Values } from "@/ui/forms";
import { visitProvider } from "./singleSignOn";

export const usesSingleSignOn = () => Boolean(session.value?.user?.single_sign_on);

export function ProofField() {
  if (usesSingleSignOn()) {
    return <p class="muted">Your single sign-on will open, to confirm that it is you.</p>;
  }
  return (
    <Field label="Your password">
      {/* A password that the browser fills in by itself would prove nothing. */}
      <input name="proof" type="password" autocomplete="one-time-code" required />
    </Field>
  );
}

/** Resolves to the typed password, or to null once single sign-on has confirmed the user. */
export async function proofFrom({ text }: Values): Promise<string | null> {
  if (!usesSingleSignOn()) return text("proof");
  const body = await visitProvider(true);
  await answer(api.POST("/internal/single-sign-on/proof", { body }));
  return null;
}

/** Reauthenticates the session, so that a series of strips can be signed with one key each. */
export async function proveForSeries(values: Values) {
  const password = await proofFrom(values);
  if (password !== null) await answer(api.POST("/internal/session/proof", { body: { password } }));
}
