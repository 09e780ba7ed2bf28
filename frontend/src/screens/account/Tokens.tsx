import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { ProofField, proofFrom } from "@/shell/reauthentication";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { moment } from "@/ui/format";
import { Field, type Values } from "@/ui/forms";
import { notifyError } from "@/ui/Notices";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { SecretDialog } from "./SecretDialog";

export const useTokens = () => useQuery(["tokens"], () => answer(api.GET("/api/v1/me/tokens")));

export function Tokens() {
  const tokens = useTokens();

  async function create(values: Values) {
    const body = { label: values.text("label"), password: await proofFrom(values) };
    const { token } = await answer(api.POST("/api/v1/me/tokens", { body }));
    tokens.reload();
    openDialog(
      <SecretDialog title="Your new token" label="Token" secret={token}>
        Send it as <code>Authorization: Bearer TOKEN</code>. It cannot be shown again.
      </SecretDialog>,
    );
  }

  async function revoke(token_id: number) {
    await answer(api.DELETE("/api/v1/me/tokens/{token_id}", { params: { path: { token_id } } }));
    tokens.reload();
  }

  const ask = () =>
    openDialog(
      <FormDialog title="Make a token" submitLabel="Make it" onSubmit={create}>
        <Field label="What it is for">
          <input name="label" maxLength={200} autocomplete="off" required />
        </Field>
        <ProofField />
      </FormDialog>,
    );
  const tools = (
    <button type="button" onClick={ask}>
      Make a token…
    </button>
  );
  return (
    <Panel title="API tokens" note="A token lets a script act as you" tools={tools}>
      <Loaded query={tokens}>
        {(all) =>
          all.length ? (
            <table>
              <tbody>
                {all.map(({ id, label, created_at }) => (
                  <tr key={id}>
                    <th scope="row">{label || `Token ${id}`}</th>
                    <td class="muted">Made {moment(created_at)}</td>
                    <td class="number">
                      <button type="button" onClick={() => revoke(id).catch(notifyError)}>
                        Revoke
                      </button>
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
          ) : (
            <p class="padded muted">You have none.</p>
          )
        }
      </Loaded>
    </Panel>
  );
}
