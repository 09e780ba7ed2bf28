import type { ComponentChildren } from "preact";
import { adoptSession, answer, api, session } from "@/api/client";
import { useAction, useQuery } from "@/api/hooks";
import type { Role } from "@/api/types";
import { useTitle } from "@/browser/router";
import { visitProvider } from "@/shell/singleSignOn";
import { Check, ErrorNote, Field, Form, type Values } from "@/ui/forms";
import iconUrl from "@/ui/icon.svg";
import { NewPassword } from "./NewPassword";
import "./sign-in.css";

export function SignIn() {
  return (
    <SignInPage title="Sign in">
      {session.value?.offers_single_sign_on && (
        <>
          <ByProvider afresh={false} />
          <p class="or">or</p>
        </>
      )}
      <ByPassword />
      <p class="muted small">Forgotten your password? An administrator can give you a link.</p>
    </SignInPage>
  );
}

export function ByPassword({ name }: { name?: string }) {
  async function signIn({ text }: Values) {
    const body = { name: name ?? text("name"), password: text("password") };
    adoptSession(await answer(api.POST("/internal/session", { body })));
  }
  return (
    <Form disposable submitLabel="Sign in" onSubmit={signIn}>
      {!name && (
        <Field label="User name">
          <input name="name" autocomplete="username" required ref={focus} />
        </Field>
      )}
      <Field label="Password">
        <input name="password" type="password" autocomplete="current-password" required />
      </Field>
    </Form>
  );
}

export function ByProvider({ afresh }: { afresh: boolean }) {
  const signOn = useAction(async () => {
    const body = await visitProvider(afresh);
    adoptSession(await answer(api.POST("/internal/single-sign-on/session", { body })));
  });
  return (
    <>
      <button type="button" class="primary" disabled={signOn.busy} onClick={() => signOn.run()}>
        Use single sign-on
      </button>
      <ErrorNote text={signOn.error} />
    </>
  );
}

export function Reset() {
  const secret = location.hash.slice(1);
  const name = useQuery(["reset-name"], () =>
    answer(api.POST("/internal/reset/name", { body: { secret } })),
  );
  async function choose({ text }: Values) {
    await answer(api.POST("/internal/reset", { body: { secret, password: text("password") } }));
    location.replace("/");
  }
  return (
    <SignInPage title="Choose a password">
      <ErrorNote text={name.error && `${name.error} Ask an administrator for another.`} />
      {name.data && (
        <Form disposable submitLabel="Save it and sign in" onSubmit={choose}>
          <Field label="User name">
            <input autocomplete="username" value={name.data} readOnly />
          </Field>
          <NewPassword label="Password" />
        </Form>
      )}
    </SignInPage>
  );
}

export function Setup() {
  const secret = location.hash.slice(1);
  async function create({ text, all }: Values) {
    const body = {
      secret,
      name: text("name"),
      full_name: text("full_name"),
      password: text("password"),
      roles: ["admin" as const, ...all<Role>("roles")],
    };
    adoptSession(await answer(api.POST("/internal/setup", { body })));
  }
  if (!secret) {
    return (
      <SignInPage title="Nobody has an account yet">
        <p>Open the link that the server printed when it started, to create the administrator.</p>
      </SignInPage>
    );
  }
  return (
    <SignInPage title="Create the administrator">
      <Form disposable submitLabel="Create the account" onSubmit={create}>
        <Field label="User name">
          <input name="name" autocomplete="username" required ref={focus} />
        </Field>
        <Field label="Full name, as reports will print it">
          <input name="full_name" autocomplete="name" />
        </Field>
        <NewPassword label="Password" />
        <div>
          <Check
            name="roles"
            value="technician"
            label="Also edit, as a technician"
            defaultChecked
          />
          <Check name="roles" value="physician" label="Also sign, as a physician" defaultChecked />
        </div>
      </Form>
    </SignInPage>
  );
}

const focus = (input: HTMLInputElement | null) => input?.focus();

function SignInPage({ title, children }: { title: string; children: ComponentChildren }) {
  useTitle(title);
  return (
    <main class="sign-in">
      <div class="brand">
        <img src={iconUrl} alt="" width={32} height={32} />
        Overread
      </div>
      <div class="panel stack">
        <h1>{title}</h1>
        {children}
      </div>
      <p class="muted small">Overread is not a certified medical device.</p>
    </main>
  );
}
