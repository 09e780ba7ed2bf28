/** Sends files in pieces, and carries on from the last piece that arrived after any break. */

import { ApiError, answer, api, csrfHeader, refusal } from "@/api/client";

const PIECE_BYTES = 32 << 20;
const RETRY_MS = 2000;

export interface Watcher {
  signal: AbortSignal;
  onProgress(sentBytes: number): void;
  /** Told why the transfer is waiting, and null when it goes on. */
  onBreak(reason: string | null): void;
}

/** The same files, chosen again after a reload, find their upload by this. It holds no name. */
function storageKey(files: File[]): string {
  const marks = files.map(({ size, lastModified }) => `${size}-${lastModified}`);
  return `overread:upload:${marks.sort().join()}`;
}

const readUpload = (upload_id: string) =>
  answer(api.GET("/api/v1/uploads/{upload_id}", { params: { path: { upload_id } } }));

async function findOrBegin(files: File[]) {
  const id = localStorage.getItem(storageKey(files));
  const earlier = id && (await readUpload(id).catch(unlessGone));
  const names = files.map(({ name }) => name);
  if (earlier && Object.keys(earlier.received_bytes).every((name) => names.includes(name))) {
    return earlier;
  }
  const upload = await answer(api.POST("/api/v1/uploads"));
  localStorage.setItem(storageKey(files), upload.id);
  return upload;
}

function unlessGone(error: unknown) {
  if (!(error instanceof ApiError && error.status === 404)) throw error;
}

export const forget = (files: File[]) => localStorage.removeItem(storageKey(files));

export async function discard(files: File[]) {
  const upload_id = localStorage.getItem(storageKey(files));
  forget(files);
  if (!upload_id) return;
  const params = { path: { upload_id } };
  await answer(api.DELETE("/api/v1/uploads/{upload_id}", { params })).catch(() => {}); // swept later
}

/** Resolves to the upload's id once the server has every byte. */
export async function transfer(files: File[], watcher: Watcher): Promise<string> {
  for (;;) {
    try {
      const upload = await findOrBegin(files);
      watcher.onBreak(null);
      let doneBytes = 0;
      for (const file of files) {
        let offset = upload.received_bytes[file.name];
        while (offset === undefined || offset < file.size) {
          const from: number = offset ?? 0;
          await sendPiece(upload.id, file, from, watcher.signal, (bytes) =>
            watcher.onProgress(doneBytes + from + bytes),
          );
          offset = from + PIECE_BYTES;
        }
        doneBytes += file.size;
      }
      return upload.id;
    } catch (error) {
      if (!(error instanceof ApiError && error.isPassing)) throw error;
      watcher.onBreak(error.message);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
      watcher.signal.throwIfAborted();
    }
  }
}

/** By XMLHttpRequest, since fetch tells nothing of an upload's progress. */
async function sendPiece(
  id: string,
  file: File,
  offset: number,
  signal: AbortSignal,
  onSent: (bytes: number) => void,
) {
  // A file that has gone would otherwise look like a lost connection, and be tried for ever.
  await file
    .slice(offset, offset + 1)
    .arrayBuffer()
    .catch(() => {
      throw new Error(`${file.name} can no longer be read. Choose it again to continue.`);
    });
  signal.throwIfAborted();
  const request = new XMLHttpRequest();
  request.open(
    "PUT",
    `/api/v1/uploads/${id}/files/${encodeURIComponent(file.name)}?offset=${offset}`,
  );
  request.setRequestHeader(...csrfHeader());
  request.responseType = "json";
  request.upload.onprogress = ({ loaded }) => onSent(loaded);
  signal.onabort = () => request.abort();
  await new Promise((ended) => {
    request.onloadend = ended;
    request.send(file.slice(offset, offset + PIECE_BYTES));
  });
  signal.throwIfAborted();
  if (request.status !== 204) throw refusal(request.status, request.response);
}
