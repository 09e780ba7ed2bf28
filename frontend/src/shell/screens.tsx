import type { ComponentChild } from "preact";
import type { Role } from "@/api/types";
import { Worklist } from "@/screens/worklist/Worklist";
import { StudyScreen } from "@/study/StudyScreen";

export interface Screen {
  address: RegExp;
  /** Any one of them opens it; left out, anyone who has signed in may. */
  roles?: Role[];
  link?: { label: string; href: string; inAccountMenu?: boolean };
  /** Given the groups that `address` matched. */
  draw(...parts: (string | undefined)[]): ComponentChild;
}

/** A person starts at the first screen with a link that their roles allow. */
export const screens: Screen[] = [
  {
    address: /^\/studies$/,
    roles: ["technician", "physician"],
    link: { label: "Worklist", href: "/studies" },
    draw: () => <Worklist />,
  },
  {
    address: /^\/studies\/(\d{1,9})(?:\/([a-z-]+))?$/,
    roles: ["technician", "physician"],
    draw: (id, view) => <StudyScreen key={id} id={Number(id)} viewName={view} />,
  },
];
