import { ApiError } from "@/api/client";

/** Whether a save was refused because someone else had changed the same thing. */
export const isConflict = (error: unknown) =>
  error instanceof ApiError && error.problem.code === "conflict";
