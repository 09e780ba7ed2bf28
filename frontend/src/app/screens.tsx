import type { ComponentChild } from "preact";
import { hasRole, READERS } from "@/api/account";
import type { Role } from "@/api/types";
import { AuditLog } from "@/screens/admin/AuditLog";
import { Deliveries } from "@/screens/admin/Deliveries";
import { LabSettings } from "@/screens/admin/LabSettings";
import { Users } from "@/screens/admin/Users";
import { EditRates } from "@/screens/edit-rates/EditRates";
import { Board } from "@/screens/live/Board";
import { LiveStudy } from "@/screens/live/LiveStudy";
import { Protocol } from "@/screens/live/Protocol";
import { Orders } from "@/screens/orders/Orders";
import { PatientRecord } from "@/screens/patients/PatientRecord";
import { Patients } from "@/screens/patients/Patients";
import { Screening } from "@/screens/screening/Screening";
import { Worklist } from "@/screens/worklist/Worklist";
import { StudyScreen } from "./StudyScreen";

export interface Screen {
  address: RegExp;
  /** A user needs any one of these to open it. */
  roles: Role[];
  link?: { label: string; href: string };
  /** Renders the screen from the groups that `address` matched. */
  draw(...parts: (string | undefined)[]): ComponentChild;
}

/** Every screen. A user starts at the first one that has a link and that their roles allow. */
export const screens: Screen[] = [
  {
    address: /^\/studies$/,
    roles: READERS,
    link: { label: "Worklist", href: "/studies" },
    draw: () => <Worklist />,
  },
  {
    address: /^\/studies\/(\d{1,9})(?:\/([a-z-]+))?$/,
    roles: READERS,
    draw: (id, view) => <StudyScreen key={id} id={Number(id)} viewName={view} />,
  },
  {
    address: /^\/live(?:\/(\d{1,9}))?$/,
    roles: READERS,
    link: { label: "Live", href: "/live" },
    draw: (id) => (id ? <LiveStudy key={id} id={Number(id)} /> : <Board />),
  },
  {
    address: /^\/screening$/,
    roles: READERS,
    link: { label: "Screening", href: "/screening" },
    draw: () => <Screening />,
  },
  {
    address: /^\/orders$/,
    roles: READERS,
    link: { label: "Orders", href: "/orders" },
    draw: () => <Orders />,
  },
  {
    address: /^\/patients(?:\/(\d{1,9}))?$/,
    roles: READERS,
    link: { label: "Patients", href: "/patients" },
    draw: (id) => (id ? <PatientRecord key={id} id={Number(id)} /> : <Patients />),
  },
  {
    address: /^\/edit-rates$/,
    roles: ["admin"],
    link: { label: "Edit rates", href: "/edit-rates" },
    draw: () => <EditRates />,
  },
  {
    address: /^\/users$/,
    roles: ["admin"],
    link: { label: "Users", href: "/users" },
    draw: () => <Users />,
  },
  {
    address: /^\/lab$/,
    roles: ["admin"],
    link: { label: "Lab", href: "/lab" },
    draw: () => <LabSettings />,
  },
  {
    address: /^\/protocol$/,
    roles: ["admin"],
    link: { label: "Live protocol", href: "/protocol" },
    draw: () => <Protocol />,
  },
  {
    address: /^\/deliveries$/,
    roles: ["admin"],
    link: { label: "Deliveries", href: "/deliveries" },
    draw: () => <Deliveries />,
  },
  {
    address: /^\/audit$/,
    roles: ["admin"],
    link: { label: "Audit log", href: "/audit" },
    draw: () => <AuditLog />,
  },
];

export const allowedScreens = () => screens.filter(({ roles }) => hasRole(...roles));
