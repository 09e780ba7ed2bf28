import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { useTitle } from "@/browser/router";
import { AppBar } from "@/shell/AppBar";
import { type Delivery, outcomeOf, pauseMs, StatusBadge, titleOf } from "@/study/Delivery";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { exactMoment, integer } from "@/ui/format";
import { notifyError } from "@/ui/Notices";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import "./admin.css";

type Channel = Schemas["ChannelState"];

const CHANNELS: Record<Channel["name"], [title: string, note: string]> = {
  results: ["Results", "Signed reports, to the health record by HL7"],
  notifications: ["Notifications", "Call-now findings and escalated live alerts"],
};

export function Deliveries() {
  useTitle("Deliveries");
  const query = useQuery(["deliveries"], () => answer(api.GET("/api/v1/deliveries")), {
    everyMs: (data) => pauseMs(data?.messages),
  });
  return (
    <>
      <AppBar />
      <main class="page admin">
        <h1>Deliveries</h1>
        <Loaded query={query}>
          {({ channels, messages }) => (
            <>
              <div class="channels">
                {channels.map((channel) => (
                  <ChannelPanel key={channel.name} channel={channel} onDone={query.reload} />
                ))}
              </div>
              {messages.length > 0 && <Messages messages={messages} onDone={query.reload} />}
            </>
          )}
        </Loaded>
      </main>
    </>
  );
}

function ChannelPanel({ channel, onDone }: { channel: Channel; onDone(): void }) {
  const { name, setting, is_on, is_served, waiting, failed } = channel;
  const [title, note] = CHANNELS[name];
  const sendTest = () => answer(api.POST("/api/v1/deliveries/test")).then(onDone, notifyError);
  async function turnOff() {
    const params = { path: { channel: name } };
    await answer(api.DELETE("/api/v1/deliveries/channels/{channel}", { params }));
    onDone();
  }
  const askToTurnOff = () =>
    openDialog(
      <FormDialog title={`Turn ${name} off`} submitLabel="Turn off" onSubmit={turnOff}>
        <p>No more are queued, and the {integer(waiting + failed)} not delivered are withdrawn.</p>
      </FormDialog>,
    );
  return (
    <Panel title={title} note={note}>
      <div class="row padded grow">
        {is_served ? (
          <>
            <span class="badge good">On</span>
            <span class="grow">
              {integer(waiting)} waiting, {integer(failed)} failed
            </span>
          </>
        ) : is_on ? (
          <>
            <span class="badge error">Stopped</span>
            <span class="grow">
              No server runs with <code>{setting}</code>, so messages wait.
            </span>
            <button type="button" onClick={askToTurnOff}>
              Turn off…
            </button>
          </>
        ) : (
          <>
            <span class="badge">Off</span>
            <span class="grow">
              To turn it on, start the server with <code>{setting}</code>.
            </span>
          </>
        )}
        {is_served && name === "notifications" && (
          <button type="button" onClick={sendTest}>
            Send a test
          </button>
        )}
      </div>
    </Panel>
  );
}

function Messages({ messages, onDone }: { messages: Delivery[]; onDone(): void }) {
  return (
    <div class="panel shrinks">
      <Scroll>
        <table>
          <TableHead
            columns={[
              "Queued (your time)",
              "Message",
              ["Study", "number"],
              "Control ID",
              "State",
              ["Outcome", "wide"],
            ]}
            hasActions
          />
          <tbody>
            {messages.map((message) => (
              <Message key={message.id} message={message} onDone={onDone} />
            ))}
          </tbody>
        </table>
      </Scroll>
    </div>
  );
}

function Message({ message, onDone }: { message: Delivery; onDone(): void }) {
  const { status, kind, study_id } = message;
  const params = { path: { message_id: message.id } };
  const name = titleOf(message) + (study_id ? ` of study ${study_id}` : "");

  // Rows move as their states change, so each action names its message before it is taken.
  function ask(label: string, action: "send-again" | "withdraw", consequence: string) {
    async function act() {
      await answer(api.POST(`/api/v1/deliveries/{message_id}/${action}`, { params }));
      onDone();
    }
    const open = () =>
      openDialog(
        <FormDialog title={name} submitLabel={label} onSubmit={act}>
          <p>{consequence}</p>
        </FormDialog>,
      );
    return (
      <button type="button" onClick={open}>
        {label}…
      </button>
    );
  }

  const isUnsettled = status === "waiting" || status === "failed";
  const maySendAgain =
    status === "failed" || status === "withdrawn" || (status === "delivered" && kind === "result");
  return (
    <tr>
      <td>{exactMoment(message.created_at)}</td>
      <th scope="row">{titleOf(message)}</th>
      <td class="number">{study_id}</td>
      <td class="muted">{kind === "result" && message.control_id}</td>
      <td>
        <StatusBadge status={status} />
      </td>
      <td class="wide">{outcomeOf(message)}</td>
      <td class="number">
        {isUnsettled &&
          ask(
            "Withdraw",
            "withdraw",
            "It will not be tried again, so pass it on another way.",
          )}{" "}
        {maySendAgain &&
          ask("Send again", "send-again", "It is queued again, as the same message.")}
      </td>
    </tr>
  );
}
