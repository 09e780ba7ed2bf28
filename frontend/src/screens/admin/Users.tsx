import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Role, Schemas } from "@/api/types";
import { AppBar } from "@/shell/AppBar";
import { readSession } from "@/shell/account";
import { useTitle } from "@/shell/router";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { Check, Field } from "@/ui/forms";
import { Loaded } from "@/ui/states";
import "./admin.css";

type Person = Schemas["Person"];

const ROLES: Record<Role, [name: string, may: string]> = {
  technician: ["Technician", "uploads, edits and hands over"],
  physician: ["Physician", "also confirms, signs and amends"],
  admin: ["Administrator", "runs the lab, and opens no study"],
};

export function Users() {
  useTitle("Users");
  const users = useQuery(() => answer(api.GET("/api/v1/users")), []);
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
                <thead>
                  <tr>
                    <th>User name</th>
                    <th>Name on reports</th>
                    <th>Roles</th>
                    <th>
                      <span class="hidden-text">Actions</span>
                    </th>
                  </tr>
                </thead>
                <tbody>
                  {people.map((person) => (
                    <tr key={person.id} class={person.disabled ? "muted" : ""}>
                      <th scope="row">
                        {person.name} {person.disabled && <span class="badge">Disabled</span>}
                      </th>
                      <td>{person.full_name}</td>
                      <td>{person.roles.map((role) => ROLES[role][0]).join(", ")}</td>
                      <td class="number">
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

function UserDialog({ person, onDone }: { person?: Person; onDone(): void }) {
  return (
    <FormDialog
      title={person ? `Change ${person.name}` : "Add a user"}
      submitLabel={person ? "Save" : "Add"}
      onSubmit={async (values) => {
        const password = values.text("password");
        const shared = { full_name: values.text("full_name"), roles: values.all<Role>("roles") };
        if (person) {
          const body = { ...shared, password: password || null, disabled: values.has("disabled") };
          const params = { path: { name: person.name } };
          await answer(api.PATCH("/api/v1/users/{name}", { params, body }));
          await readSession(); // it may have been one's own account
        } else {
          const body = { ...shared, password, name: values.text("name") };
          await answer(api.POST("/api/v1/users", { body }));
        }
        onDone();
      }}
    >
      {!person && (
        <Field label="User name">
          <input name="name" required maxLength={64} autocomplete="off" />
        </Field>
      )}
      <Field label="Name on reports">
        <input name="full_name" maxLength={200} defaultValue={person?.full_name} />
      </Field>
      <Field label={person ? "New password (leave empty to keep it)" : "Password"}>
        <input
          name="password"
          type="password"
          required={!person}
          minLength={8}
          autocomplete="new-password"
        />
      </Field>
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
