import { useErrorBoundary } from "preact/hooks";
import { readSession } from "@/api/account";
import { lock, session } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { Link, path, Redirect } from "@/browser/router";
import { Account } from "@/screens/account/Account";
import { AlarmBar } from "@/screens/live/AlarmBar";
import { Lock } from "@/screens/sign-in/Lock";
import { Reset, Setup, SignIn } from "@/screens/sign-in/SignIn";
import { AppBar, ScreenLinks } from "@/shell/AppBar";
import { DialogHost } from "@/ui/Dialog";
import { Notices } from "@/ui/Notices";
import { Empty, Failure, Loading } from "@/ui/states";
import { allowedScreens, screens } from "./screens";
import "@/shell/shell.css";

export function App() {
  const opening = useQuery(["session"], readSession);
  const [fault] = useErrorBoundary(console.error);
  if (fault) {
    const text = "This page failed. Your edits are kept.";
    return <Failure text={text} retry={() => location.reload()} />;
  }
  if (!session.value) {
    return opening.error ? <Failure text={opening.error} retry={opening.reload} /> : <Loading />;
  }
  if (path.value === "/reset") return <Reset />;
  if (!session.value.user) return session.value.needs_setup ? <Setup /> : <SignIn />;
  const links = allowedScreens().flatMap(({ link, address }) =>
    link ? [{ ...link, address }] : [],
  );
  return (
    <ScreenLinks.Provider value={links}>
      <AlarmBar />
      <CurrentScreen />
      <DialogHost />
      <Notices />
      {lock.value && <Lock />}
    </ScreenLinks.Provider>
  );
}

function CurrentScreen() {
  if (path.value === "/account") return <Account />;
  const allowed = allowedScreens();
  const start = allowed.find((screen) => screen.link)?.link?.href;
  if (start && ["/", "/setup"].includes(path.value)) return <Redirect to={start} />;
  for (const screen of allowed) {
    const match = screen.address.exec(path.value);
    if (match) return <>{screen.draw(...match.slice(1))}</>;
  }
  const exists = screens.some((screen) => screen.address.test(path.value));
  return (
    <>
      <AppBar />
      <main class="page">
        <Empty title={exists ? "Your roles do not open this page" : "There is no such page"}>
          <Link href="/">Back to the start</Link>
        </Empty>
      </main>
    </>
  );
}
