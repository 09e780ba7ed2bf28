import { type ComponentChildren, createContext } from "preact";
import { useContext } from "preact/hooks";
import { signOut } from "@/api/account";
import { session } from "@/api/client";
import { confirmLeaving } from "@/browser/leaving";
import { Link, navigate, path } from "@/browser/router";
import { chosenTheme } from "@/browser/theme";
import { SaveStatus } from "@/saving/SaveStatus";
import iconUrl from "@/ui/icon.svg";
import { Menu, type MenuItem } from "@/ui/Menu";
import { notifyError } from "@/ui/Notices";

const THEME_NAMES = { system: "Theme of the system", light: "Light theme", dark: "Dark theme" };

/** The screens that the person may open. */
export const ScreenLinks = createContext<{ label: string; href: string; address: RegExp }[]>([]);

/** The top of every screen. Children take the place of the links to other screens. */
export function AppBar({ children }: { children?: ComponentChildren }) {
  const user = session.value?.user;
  const links = useContext(ScreenLinks);
  const accountItems = (): MenuItem[] => [
    ...(children ? links : []).map((link) => ({
      label: link.label,
      run: () => navigate(link.href),
    })),
    ...(["system", "light", "dark"] as const).map((name) => ({
      label: THEME_NAMES[name],
      startsGroup: name === "system",
      checked: chosenTheme.value === name,
      run: () => {
        chosenTheme.value = name;
      },
    })),
    { label: "Password and tokens", startsGroup: true, run: () => navigate("/account") },
    { label: "Sign out", run: () => confirmLeaving(() => signOut().catch(notifyError)) },
  ];
  return (
    <header class="app-bar">
      <Link href="/" class="brand" title="Back to the start">
        <img src={iconUrl} alt="" width={22} height={22} />
        Overread
      </Link>
      {children ?? (
        <nav class="tabs grow" aria-label="Screens">
          {links.map(({ href, label, address }) => (
            <Link key={href} href={href} aria-current={address.test(path.value) && "page"}>
              {label}
            </Link>
          ))}
        </nav>
      )}
      <SaveStatus />
      <Menu label={user?.full_name || user?.name || "Account"} items={accountItems} alignRight />
    </header>
  );
}
