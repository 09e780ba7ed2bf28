import { useState } from "preact/hooks";
import { readSession, userName } from "@/api/account";
import { answer, api, isConflict, messageOf, session } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Role, Schemas } from "@/api/types";
import { useTitle } from "@/browser/router";
import { SecretDialog } from "@/screens/account/SecretDialog";
import { SHORTEST_PASSWORD } from "@/screens/sign-in/NewPassword";
import { AppBar } from "@/shell/AppBar";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { Check, Field, type Values } from "@/ui/forms";
import { Loaded } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import "./admin.css";

type Person = Schemas["Person"];

const ROLES: Record<Role, [name: string, may: string]> = {
  technician: ["Technician", "uploads, edits and sends for review"],
  physician: ["Physician", "also confirms, signs and amends"],
  admin: ["Administrator", "runs the lab, and opens no study"],
};

export function Users() {
  useTitle("Users");
  const users = useQuery(["users"], () => answer(api.GET("/api/v1/users")));
  const edit = (person?: Person) =>
    openDialog(<UserDialog person={person} onDone={users.reload} />);
  return (
    <>
      <AppBar />
      <main class="page admin narrow">
        <div class="row">
          <h1 class="grow">Users</h1>
          <button type="button" class="primary" onClick={() => edit()}>
            Add a user
          </button>
        </div>
        <Loaded query={users}>
          {(people) => (
            <div class="panel">
              <table>
                <TableHead columns={["User name", "Name on reports", "Roles"]} hasActions />
                <tbody>
                  {people.map((person) => (
                    <tr key={person.id} class={person.disabled ? "muted" : ""}>
                      <th scope="row">
                        {person.name} {person.disabled && <span class="badge">Disabled</span>}{" "}
                        {person.single_sign_on && <span class="badge">Single sign-on</span>}
                      </th>
                      <td>{person.full_name}</td>
                      <td>{person.roles.map((role) => ROLES[role][0]).join(", ")}</td>
                      <td class="number">
                        {mayReset(person) && (
                          <button type="button" onClick={() => askToReset(person)}>
                            Reset the password…
                          </button>
                        )}{" "}
                        <button
                          type="button"
                          aria-label={`Change ${person.name}`}
                          onClick={() => edit(person)}
                        >
                          Change
                        </button>
                      </td>
                    </tr>
                  ))}
                </tbody>
              </table>
            </div>
          )}
        </Loaded>
        <p class="muted">
          Accounts are disabled, never deleted, so that the history keeps its names.
        </p>
      </main>
    </>
  );
}

const mayReset = ({ name, disabled, single_sign_on }: Person) =>
  !disabled && !single_sign_on && name !== userName();

function askToReset(person: Person) {
  openDialog(
    <FormDialog
      title={`Reset the password of ${person.name}`}
      submitLabel="Reset"
      onSubmit={() => showLink(person)}
    >
      <p>Their password, sessions and API tokens end at once. You get a link to pass on.</p>
    </FormDialog>,
  );
}

async function showLink({ name }: Person) {
  const params = { path: { name } };
  const { path } = await answer(api.POST("/api/v1/users/{name}/reset-password", { params }));
  openDialog(
    <SecretDialog title={`A link for ${name}`} label="Link" secret={location.origin + path}>
      Pass it on privately: whoever opens it chooses the password. It works once, within 24 hours.
    </SecretDialog>,
  );
}

const accountOf = ({ text, all, has }: Values) => ({
  full_name: text("full_name"),
  roles: all<Role>("roles"),
  single_sign_on: has("single_sign_on"),
  disabled: has("disabled"),
});

function UserDialog({ person, onDone }: { person?: Person; onDone(): void }) {
  const [singleSignOn, setSingleSignOn] = useState(person?.single_sign_on ?? false);

  async function save(values: Values, opened: Values) {
    const { text } = values;
    if (person) {
      const params = { path: { name: person.name } };
      const body = { ...accountOf(values), was: accountOf(opened) };
      const changed = await answer(api.PATCH("/api/v1/users/{name}", { params, body })).catch(
        (error) => {
          if (!isConflict(error)) throw error;
          onDone();
          throw new Error(`${messageOf(error)} Nothing was saved.`);
        },
      );
      await readSession(); // it may have been one's own account
      if (person.single_sign_on && !body.single_sign_on && mayReset(changed))
        await showLink(changed);
    } else {
      const { disabled: _, ...account } = accountOf(values);
      const body = { ...account, name: text("name"), password: text("password") || null };
      const added = await answer(api.POST("/api/v1/users", { body }));
      if (!body.password && mayReset(added)) await showLink(added);
    }
    onDone();
  }

  return (
    <FormDialog
      title={person ? `Change ${person.name}` : "Add a user"}
      submitLabel={person ? "Save" : "Add"}
      onSubmit={save}
    >
      {!person && (
        <Field label="User name">
          <input name="name" required maxLength={64} autocomplete="off" />
        </Field>
      )}
      <Field label="Name on reports">
        <input name="full_name" maxLength={200} defaultValue={person?.full_name} />
      </Field>
      {(session.value?.offers_single_sign_on || person?.single_sign_on) && (
        <Check
          name="single_sign_on"
          label="Single sign-on only: the user name must be the provider's"
          defaultChecked={person?.single_sign_on}
          onChange={setSingleSignOn}
        />
      )}
      {!person && !singleSignOn && (
        <Field label="Password (leave it empty for a link with which they choose their own)">
          <input
            name="password"
            type="password"
            minLength={SHORTEST_PASSWORD}
            autocomplete="new-password"
          />
        </Field>
      )}
      <fieldset class="choices">
        <legend>Roles</legend>
        {(Object.keys(ROLES) as Role[]).map((role) => (
          <Check
            key={role}
            name="roles"
            value={role}
            label={ROLES[role].join(": ")}
            defaultChecked={person ? person.roles.includes(role) : role === "technician"}
          />
        ))}
      </fieldset>
      {person && <Check name="disabled" label="Disabled" defaultChecked={person.disabled} />}
    </FormDialog>
  );
}
