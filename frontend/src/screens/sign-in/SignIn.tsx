import type { ComponentChildren } from "preact";
import { answer, api, session } from "@/api/client";
import type { Role } from "@/api/types";
import { useTitle } from "@/shell/router";
import { Check, Field, Form, type Values } from "@/ui/forms";
import "./sign-in.css";

const SHORTEST_PASSWORD = 8;

export function SignIn() {
  async function signIn({ text }: Values) {
    const body = { name: text("name"), password: text("password") };
    session.value = await answer(api.POST("/internal/session", { body }));
  }
  return (
    <Door title="Sign in">
      <Form submitLabel="Sign in" onSubmit={signIn}>
        <Field label="User name">
          <input name="name" autocomplete="username" required ref={focus} />
        </Field>
        <Field label="Password">
          <input name="password" type="password" autocomplete="current-password" required />
        </Field>
      </Form>
    </Door>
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
    session.value = await answer(api.POST("/internal/setup", { body }));
  }
  if (!secret) {
    return (
      <Door title="Nobody has an account yet">
        <p>Open the link that the server printed when it started, to create the administrator.</p>
      </Door>
    );
  }
  return (
    <Door title="Create the administrator">
      <Form submitLabel="Create the account" onSubmit={create}>
        <Field label="User name">
          <input name="name" autocomplete="username" required ref={focus} />
        </Field>
        <Field label="Full name, as reports will print it">
          <input name="full_name" autocomplete="name" />
        </Field>
        <Field label={`Password, of ${SHORTEST_PASSWORD} characters or more`}>
          <input
            name="password"
            type="password"
            autocomplete="new-password"
            minLength={SHORTEST_PASSWORD}
            required
          />
        </Field>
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
    </Door>
  );
}

const focus = (input: HTMLInputElement | null) => input?.focus();

function Door({ title, children }: { title: string; children: ComponentChildren }) {
  useTitle(title);
  return (
    <main class="door">
      <div class="brand">
        <img src="/icon.svg" alt="" width={32} height={32} />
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
