import { restart } from "@/browser/leaving";
import { adoptSession, answer, api, session } from "./client";
import type { Role } from "./types";

export const READERS: Role[] = ["technician", "physician"];

/** Returns whether the signed-in user has any of these roles. */
export const hasRole = (...roles: Role[]) =>
  roles.some((role) => session.value?.user?.roles.includes(role));

export const userName = () => session.value?.user?.name ?? "";

export async function readSession() {
  adoptSession(await answer(api.GET("/internal/session")));
}

/** Work that must reach the server before the session ends. A failure stops the signing out. */
export const beforeSignOut = new Set<() => Promise<unknown>>();

/** Finishes pending work, ends the session and loads the start page. */
export async function signOut() {
  await Promise.all([...beforeSignOut].map((finish) => finish()));
  await answer(api.DELETE("/internal/session"));
  restart(); // a fresh page keeps nothing of any patient in memory
}
