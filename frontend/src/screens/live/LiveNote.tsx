import type { Study } from "@/api/types";

export const LiveNote = (_: { reopen(): void }) => null;
export const NoSignalYet = (_: { study: Study }) => null;
