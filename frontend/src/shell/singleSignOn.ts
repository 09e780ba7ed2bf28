/** Single sign-on in a pop-up window, so that the page keeps its work. */

import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";

export const RETURN_PATH = "/single-sign-on";
const CHANNEL = "overread:single-sign-on";
const CLOSED_CHECK_MS = 2000;

/**
 * Opens the provider's window, and resolves to its authorisation code and state.
 * Call it straight from a click or a key, or the browser blocks the window.
 */
export async function visitProvider(afresh: boolean): Promise<Schemas["Arrival"]> {
  const popup = open("", "single-sign-on", "popup,width=520,height=680");
  if (!popup) throw new Error("The browser blocked the sign-on window. Allow pop-ups here.");
  const channel = new BroadcastChannel(CHANNEL);
  let timer: number | undefined;
  try {
    const body = { afresh };
    const { url, state } = await answer(api.POST("/internal/single-sign-on", { body }));
    popup.location.href = url;
    return await new Promise((arrive, fail) => {
      channel.onmessage = ({ data }) => {
        const said = new URLSearchParams(data);
        if (said.get("state") !== state) return;
        const code = said.get("code");
        if (code) arrive({ state, code });
        else fail(new Error(`The provider did not sign you on (${said.get("error")}).`));
      };
      // A provider can cut its window off from ours; it then looks closed, but has the focus.
      let wasGone = false;
      timer = window.setInterval(() => {
        const isGone = popup.closed && document.hasFocus();
        if (wasGone && isGone) fail(new Error("The sign-on window was closed."));
        wasGone = isGone;
      }, CLOSED_CHECK_MS);
    });
  } finally {
    clearInterval(timer);
    channel.close();
    popup.close();
  }
}

/** Passes the provider's redirect from the pop-up window to the page, and closes the window. */
export function reportArrival() {
  new BroadcastChannel(CHANNEL).postMessage(location.search);
  history.replaceState(null, "", RETURN_PATH);
  document.body.textContent = "You can close this window.";
  close();
}
