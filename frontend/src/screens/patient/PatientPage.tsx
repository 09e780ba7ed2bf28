/** The patient's phone. */

import { useEffect, useRef, useState } from "preact/hooks";
import type { Schemas } from "@/api/types";
import { TIMEOUT_MS, usePoll } from "@/screens/live/polling";
import { Icon } from "@/ui/Icon";
import iconUrl from "@/ui/icon.svg";
import { useTapGuard } from "@/ui/tapGuard";
import { type Press, phone, type Send, type Sending, usePresses, type View } from "./sending";
import "./patient.css";

const POLL_MS = 4000;
const BUZZ_MS = [300, 150, 300];
const GUARD_MS = 800; // an unwell patient's double tap is slow

const clockTime = (at: Date) => at.toLocaleTimeString([], { timeStyle: "short" });

export function PatientPage() {
  const poll = usePoll(
    ["patient"],
    (signal) => phone.GET("/internal/patient", { signal }),
    POLL_MS,
  );
  const view = poll.data;
  const news = `${view?.prompt?.key} ${view?.please_call}`;
  useEffect(() => {
    document.title = "Your heart monitor";
    const needsThem = view?.prompt || view?.please_call;
    if (needsThem && navigator.userActivation?.hasBeenActive) navigator.vibrate?.(BUZZ_MS);
  }, [news]);

  const send: Send = async (request) => {
    const answer = await request(AbortSignal.timeout(TIMEOUT_MS)).catch(() => null);
    poll.askNow(answer?.data);
    return answer?.response.status ?? 0;
  };
  const presses = usePresses(send);

  const [reply, setReply] = useState<"sending" | "failed" | Date | null>(null);
  const repliedAtMs = useRef(Number.NEGATIVE_INFINITY);
  async function sendReply(request: Sending) {
    setReply("sending");
    const isSent = (await send(request)) === 200;
    repliedAtMs.current = performance.now();
    setReply(isSent ? new Date() : "failed");
  }
  function press() {
    // After the last question this button grows into the place of Yes and No.
    if (!view?.prompt && performance.now() - repliedAtMs.current < GUARD_MS) return;
    if (reply !== "sending") setReply(null);
    presses.press();
  }
  const isPressStuck = presses.latest?.state === "waiting";
  const isCutOff = poll.failure !== null || isPressStuck;
  return (
    <main class="patient">
      <header>
        <img src={iconUrl} alt="" width={36} height={36} />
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
          <Status view={view} isCutOff={isCutOff} />
          {view?.please_call && (
            <CallRequest
              number={view.clinic_phone}
              onSeen={() =>
                sendReply((signal) => phone.POST("/internal/patient/call-seen", { signal }))
              }
            />
          )}
          {view?.prompt && (
            <Question
              prompt={view.prompt}
              isBelowCall={view.please_call}
              isBusy={reply === "sending"}
              send={sendReply}
            />
          )}
          {reply === "failed" && (
            <p class="notice error" role="alert">
              Your answer was not sent. Please try again.
            </p>
          )}
          {reply instanceof Date && !view?.prompt && !isPressStuck ? (
            <Noted at={reply} />
          ) : (
            presses.latest && <PressNotice press={presses.latest} />
          )}
          <button
            type="button"
            class={`feel ${view?.prompt || view?.please_call ? "" : "primary"}`}
            onClick={press}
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

function Noted({ at }: { at: Date }) {
  return (
    <p class="notice good" role="status">
      <Icon name="check" size={20} /> Thank you. Noted at {clockTime(at)}.
    </p>
  );
}

function PressNotice({ press: { atMs, state } }: { press: Press }) {
  const time = clockTime(new Date(atMs));
  const [tone, text] = {
    sending: ["", `Sending your press of ${time}…`],
    waiting: [
      "error",
      `Your press of ${time} is not sent yet. Keep this page open: it will go on trying.`,
    ],
    refused: ["error", `Your press of ${time} was not sent. Write down the time and how you felt.`],
    noted: ["good", `Your press of ${time} is noted.`],
  }[state];
  // A new element for each press, so that it flashes and is read out even if its words are the same.
  return (
    <p key={atMs} class={`notice press ${tone}`} role={tone === "error" ? "alert" : "status"}>
      {state === "noted" && <Icon name="check" size={20} />} {text}
    </p>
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
  const hasSeen = useTapGuard("call", { guardMs: GUARD_MS });
  return (
    <section class="leaf call" role="alert">
      <h2>Please call the clinic</h2>
      {number && (
        <a class="button primary" href={`tel:${number.replace(/[^\d+]/g, "")}`}>
          Call {number}
        </a>
      )}
      <button
        type="button"
        aria-disabled={hasSeen.isTooSoon.value}
        onClick={() => hasSeen() && onSeen()}
      >
        I have seen this
      </button>
    </section>
  );
}

interface QuestionProps {
  prompt: Schemas["Prompt"];
  /** When that changes, Yes and No move to where another button was. */
  isBelowCall: boolean;
  isBusy: boolean;
  send(request: Sending): void;
}

function Question({ prompt, isBelowCall, isBusy, send }: QuestionProps) {
  const { key, number, count } = prompt;
  const time = clockTime(new Date(prompt.about));
  const hasSeen = useTapGuard(`${key} ${number} ${isBelowCall}`, { guardMs: GUARD_MS });
  const reply = (yes: boolean) =>
    send((signal) =>
      phone.POST("/internal/patient/answer", { body: { key, number, yes }, signal }),
    );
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
            aria-disabled={hasSeen.isTooSoon.value || isBusy}
            onClick={() => hasSeen() && !isBusy && reply(yes)}
          >
            {yes ? "Yes" : "No"}
          </button>
        ))}
      </div>
    </section>
  );
}
