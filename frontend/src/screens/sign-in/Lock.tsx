import { useLayoutEffect, useRef } from "preact/hooks";
import { signOut } from "@/api/account";
import { lock, session } from "@/api/client";
import { useAction } from "@/api/hooks";
import { confirmLeaving } from "@/browser/leaving";
import { isUnattendedScreen } from "@/shell/lock";
import { ErrorNote } from "@/ui/forms";
import { ByPassword, ByProvider } from "./SignIn";

/** The sign-in prompt over a locked page, which stays as it was left, down to half-typed text. */
export function Lock() {
  const dialog = useRef<HTMLDialogElement>(null);
  const focused = useRef(document.activeElement as HTMLElement | null).current;
  const leave = useAction(signOut);
  const user = session.value?.user;
  const isBar = isUnattendedScreen.value && lock.value?.may_watch;

  function show() {
    if (lock.peek() && dialog.current?.isConnected) dialog.current.showModal();
  }
  useLayoutEffect(() => {
    show();
    return () => queueMicrotask(() => focused?.focus()); // once the page is visible again
  }, []);
  useLayoutEffect(() => {
    document.documentElement.dataset.lock = isBar ? "bar" : "whole";
    return () => document.documentElement.removeAttribute("data-lock");
  }, [isBar]);

  return (
    <dialog ref={dialog} class={isBar ? "lock bar" : "lock"} aria-label="Locked" onClose={show}>
      <div class="panel stack">
        <div>
          <h1>Locked</h1>
          <p class="muted">
            {isBar
              ? "The board goes on. Sign in to act on it."
              : `${user?.full_name}, your work is kept. Sign in to go on.`}
          </p>
        </div>
        {isUnattendedScreen.value && !isBar && (
          <ErrorNote text="Live alerts are not being shown." />
        )}
        {user?.single_sign_on ? <ByProvider afresh /> : <ByPassword name={user?.name} />}
        <button type="button" class="link" onClick={() => confirmLeaving(leave.run)}>
          Sign in as someone else
        </button>
        <ErrorNote text={leave.error} />
      </div>
    </dialog>
  );
}
