import { computed } from "@preact/signals";
import { ApiError, answer, api, lock, session } from "@/api/client";
import { readSession } from "@/shell/account";
import { notify } from "@/shell/Notices";
import { SaveQueue, type Unsaved } from "./queue";

function post({ id, studyId, change }: Unsaved) {
  const params = { path: { study_id: studyId } };
  switch (change.action) {
    case "edit": {
      const body = { id, base_revision: change.baseRevision, edit: change.edit };
      return answer(api.POST("/api/v1/studies/{study_id}/edits", { params, body }));
    }
    case "undo": {
      const body = { id, revision: change.revision };
      return answer(api.POST("/api/v1/studies/{study_id}/undo", { params, body }));
    }
    case "redo":
      return answer(api.POST("/api/v1/studies/{study_id}/redo", { params, body: { id } }));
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

/** The queue of the person who is signed in. */
export const saves = () => queue as SaveQueue;

userId.subscribe((id) => {
  queue?.stop();
  if (id === undefined) return;
  const onSenseless = (reason: string) => notify(reason, "error");
  queue = new SaveQueue(id, { send, storage: localStorage, onSenseless });
  queue.onSaved(({ change }, receipt) => {
    if (change.action !== "edit") notify(receipt.description);
    for (const notice of receipt.notices) notify(notice, "warning");
  });
});

lock.subscribe((locked) => locked || queue?.sendNow());
addEventListener("online", () => queue?.sendNow());
addEventListener("beforeunload", (event) => {
  if (queue?.wouldLoseWork) event.preventDefault();
});
