/** The patient's phone. Its secret is in the address's fragment, which no browser sends anywhere. */

import createClient from "openapi-fetch";
import { useEffect, useState } from "preact/hooks";
import type { paths } from "@/api/schema";
import type { Schemas } from "@/api/types";
import { usePoll } from "@/screens/live/polling";
import { Icon } from "@/ui/Icon";
import "./patient.css";

type View = Schemas["PatientView"];
type Sending = Promise<{ data?: View; response: Response }>;

const POLL_MS = 4000;
const BUZZ_MS = [300, 150, 300];

const clockTime = (at: Date) => at.toLocaleTimeString([], { timeStyle: "short" });

const phone = createClient<paths>();
phone.use({
  onRequest({ request }) {
    request.headers.set("Authorization", `Bearer ${location.hash.slice(1)}`);
  },
});

export function PatientPage() {
  const poll = usePoll((signal) => phone.GET("/internal/patient", { signal }), POLL_MS);
  const [sent, setSent] = useState<"sending" | "failed" | Date | null>(null);
  const view = poll.data;
  const news = `${view?.prompt?.key} ${view?.please_call}`;
  useEffect(() => {
    document.title = "Your heart monitor";
    const needsThem = view?.prompt || view?.please_call;
    if (needsThem && navigator.userActivation?.hasBeenActive) navigator.vibrate?.(BUZZ_MS);
  }, [news]);

  async function send(request: () => Sending) {
    setSent("sending");
    const answer = await request().catch(() => null);
    poll.askNow(answer?.data);
    setSent(answer?.response.ok ? new Date() : "failed");
  }
  return (
    <main class="patient">
      <header>
        <img src="/icon.svg" alt="" width={36} height={36} />
        <div>
          <h1>Your heart monitor</h1>
          <p class="muted">{view?.lab_name}</p>
        </div>
      </header>
      {poll.failure === 401 ? (
        <Message title="This link does not work">Please ask the clinic for a new one.</Message>
      ) : view?.ended ? (
        <Message title="Your monitoring has ended">Thank you. You can close this page.</Message>
      ) : (
        <>
          <Status view={view} isCutOff={poll.failure !== null} />
          {view?.please_call && (
            <CallRequest
              number={view.clinic_phone}
              onSeen={() => send(() => phone.POST("/internal/patient/call-seen"))}
            />
          )}
          {sent === "failed" && (
            <p class="notice error" role="alert">
              That was not sent. Try again, or write down the time and how you felt.
            </p>
          )}
          {view?.prompt ? (
            <Question prompt={view.prompt} isBusy={sent === "sending"} send={send} />
          ) : (
            sent instanceof Date && (
              <p class="notice good" role="status">
                <Icon name="check" size={20} /> Thank you. Noted at {clockTime(sent)}.
              </p>
            )
          )}
          <button
            type="button"
            class={`feel ${view?.prompt || view?.please_call ? "" : "primary"}`}
            disabled={sent === "sending"}
            onClick={() => send(() => phone.POST("/internal/patient/symptom"))}
          >
            <b>I feel something</b>
            <span>Press for palpitations, dizziness, breathlessness or pain</span>
          </button>
        </>
      )}
      <footer>
        <b>This is not an emergency service.</b> Nobody may be watching right now. If you have chest
        pain, faint or feel very unwell, call your emergency number.
      </footer>
    </main>
  );
}

function Message({ title, children }: { title: string; children: string }) {
  return (
    <section class="leaf">
      <h2>{title}</h2>
      <p>{children}</p>
    </section>
  );
}

function Status({ view, isCutOff }: { view: View | undefined; isCutOff: boolean }) {
  if (!view && !isCutOff) return <p class="notice">Connecting…</p>;
  const troubles = [
    isCutOff && "Your phone cannot reach the clinic. Check its connection.",
    !isCutOff && !view?.in_contact && "The clinic is not hearing from your recorder.",
    view?.in_contact && view.lead_is_off && "A lead may have come loose. Check the electrodes.",
    view?.battery_is_low && "The recorder's battery is low.",
  ].filter(Boolean);
  return (
    <p class={`notice ${troubles.length ? "warning" : "info"}`} role="status">
      {troubles.join(" ") || "Connected. Keep this page open."}
    </p>
  );
}

function CallRequest({ number, onSeen }: { number: string; onSeen(): void }) {
  return (
    <section class="leaf call" role="alert">
      <h2>Please call the clinic</h2>
      {number && (
        <a class="button primary" href={`tel:${number.replace(/[^\d+]/g, "")}`}>
          Call {number}
        </a>
      )}
      <button type="button" onClick={onSeen}>
        I have seen this
      </button>
    </section>
  );
}

interface QuestionProps {
  prompt: Schemas["Prompt"];
  isBusy: boolean;
  send(request: () => Sending): void;
}

function Question({ prompt, isBusy, send }: QuestionProps) {
  const { key, number, count } = prompt;
  const time = clockTime(new Date(prompt.about));
  const reply = (yes: boolean) =>
    send(() => phone.POST("/internal/patient/answer", { body: { key, number, yes } }));
  return (
    <section class="leaf question" aria-live="polite">
      <p class="row muted">
        <span class="grow">{prompt.is_dose ? `Due at ${time}` : `At about ${time}`}</span>
        {count > 1 && `${number + 1} of ${count}`}
      </p>
      <h2>{prompt.question}</h2>
      <div class="row">
        {[true, false].map((yes) => (
          <button
            key={yes}
            type="button"
            class="primary"
            disabled={isBusy}
            onClick={() => reply(yes)}
          >
            {yes ? "Yes" : "No"}
          </button>
        ))}
      </div>
    </section>
  );
}
