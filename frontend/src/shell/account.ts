import { adoptSession, answer, api, session } from "@/api/client";
import type { Role } from "@/api/types";

export const READERS: Role[] = ["technician", "physician"];

export const hasRole = (...roles: Role[]) =>
  roles.some((role) => session.value?.user?.roles.includes(role));

export const userName = () => session.value?.user?.name ?? "";

export async function readSession() {
  adoptSession(await answer(api.GET("/internal/session")));
}

export async function signOut() {
  await answer(api.DELETE("/internal/session"));
  location.assign("/"); // a fresh page keeps nothing of any patient in memory
}
