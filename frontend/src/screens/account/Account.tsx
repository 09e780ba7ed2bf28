import { useState } from "preact/hooks";
import { answer, api, session } from "@/api/client";
import { useTitle } from "@/browser/router";
import { NewPassword } from "@/screens/sign-in/NewPassword";
import { AppBar } from "@/shell/AppBar";
import { usesSingleSignOn } from "@/shell/reauthentication";
import { count } from "@/ui/format";
import { Check, Field, Form, type Values } from "@/ui/forms";
import { notify, notifyError } from "@/ui/Notices";
import { Panel } from "@/ui/Panel";
import { Tokens, useTokens } from "./Tokens";
import "./account.css";

export function Account() {
  useTitle("Account");
  const idleMinutes = Math.round((session.value?.idle_s ?? 0) / 60);
  async function signOutElsewhere() {
    await answer(api.DELETE("/internal/session/others"));
    notify("You are signed out everywhere else.");
  }
  return (
    <>
      <AppBar />
      <main class="page account">
        <h1>Account of {session.value?.user?.name}</h1>
        <Panel title="Password">
          <div class="padded">
            {usesSingleSignOn() ? (
              <p>You use single sign-on, and have no password here.</p>
            ) : (
              <PasswordChange />
            )}
          </div>
        </Panel>
        <Panel title="Sessions">
          <div class="padded row">
            <p class="grow">
              A session locks after {idleMinutes} minutes without a key or a click, and keeps your
              work.
            </p>
            <button type="button" onClick={() => signOutElsewhere().catch(notifyError)}>
              Sign out everywhere else
            </button>
          </div>
        </Panel>
        <Tokens />
      </main>
    </>
  );
}

function PasswordChange() {
  const [changes, setChanges] = useState(0);
  const tokens = useTokens();
  const tokenCount = tokens.data?.length ?? 0;
  async function change({ text, has }: Values) {
    const body = {
      current_password: text("current"),
      password: text("password"),
      end_tokens: has("end_tokens"),
    };
    await answer(api.PUT("/internal/password", { body }));
    setChanges(changes + 1); // a new form is an empty one
    tokens.reload();
    const ended = body.end_tokens ? " Your API tokens have ended." : "";
    notify(`The password is changed, and you are signed out everywhere else.${ended}`);
  }
  return (
    <Form key={changes} disposable submitLabel="Change the password" onSubmit={change}>
      <Field label="Current password">
        <input name="current" type="password" autocomplete="current-password" required />
      </Field>
      <NewPassword label="New password" />
      {tokenCount > 0 && (
        <Check
          name="end_tokens"
          label={`Also end my ${count(tokenCount, "API token")}, in case someone else had the old password`}
        />
      )}
    </Form>
  );
}
