import { computed } from "@preact/signals";
import { beforeSignOut, readSession } from "@/api/account";
import { ApiError, answer, api, lock, session } from "@/api/client";
import { count } from "@/ui/format";
import { notify } from "@/ui/Notices";
import { SaveQueue, type Unsaved } from "./queue";

/** A request that hangs for this long counts as an outage, and is sent again. */
const TIMEOUT_MS = 15_000;

function post({ id, studyId, change }: Unsaved) {
  const params = { path: { study_id: studyId } };
  const options = { params, signal: AbortSignal.timeout(TIMEOUT_MS) };
  switch (change.action) {
    case "edit": {
      const body = { id, base_revision: change.baseRevision, edit: change.edit };
      return answer(api.POST("/api/v1/studies/{study_id}/edits", { ...options, body }));
    }
    case "undo": {
      const body = { id, revision: change.revision, edit_id: change.editId };
      return answer(api.POST("/api/v1/studies/{study_id}/undo", { ...options, body }));
    }
    case "redo":
      return answer(api.POST("/api/v1/studies/{study_id}/redo", { ...options, body: { id } }));
  }
}

async function send(unsaved: Unsaved) {
  const token = session.peek()?.csrf_token;
  try {
    return await post(unsaved);
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 403)) throw error;
    await readSession(); // signing in again in another tab makes this tab's token stale
    const isSame = session.peek()?.csrf_token === token && !lock.peek();
    throw isSame ? error : new Error("The session was renewed.");
  }
}

const userId = computed(() => session.value?.user?.id);
let queue: SaveQueue | undefined;

/** Returns the save queue of the signed-in user. */
export const saves = () => queue as SaveQueue;

const acknowledgedRevisions = new Map<number, number>();

/** Returns the revision up to which the person has been shown others' edits, after a refusal. */
export const acknowledgedRevision = (studyId: number) => acknowledgedRevisions.get(studyId) ?? 0;

export function acknowledgeRevision(studyId: number, revision: number) {
  acknowledgedRevisions.set(studyId, Math.max(revision, acknowledgedRevision(studyId)));
}

userId.subscribe((id) => {
  queue?.stop();
  if (id === undefined) return;
  queue = new SaveQueue(id, { send, storage: localStorage });
  queue.onSaved(({ change, studyId }, receipt) => {
    if (change.action !== "edit") notify(receipt.description);
    for (const notice of receipt.notices) notify(notice, "warning", studyId);
  });
});

beforeSignOut.add(async () => {
  const queue = saves();
  queue.adoptStored();
  await queue.unlessDelayed(queue.settled());
  const left = queue.unsaved.peek().length;
  const fate = queue.wouldLoseWork
    ? "This browser has no room to keep that work, which would be lost."
    : "That work stays in this browser until you next sign in here.";
  // The browser's own question, since it must show over the lock too.
  if (left && !confirm(`${count(left, "edit is", "edits are")} not saved. ${fate} Sign out?`)) {
    throw new Error("You have not been signed out.");
  }
});

lock.subscribe((locked) => locked || queue?.sendNow());
addEventListener("online", () => queue?.sendNow());
addEventListener("beforeunload", (event) => {
  if (queue?.wouldLoseWork) event.preventDefault();
});
