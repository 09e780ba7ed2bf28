/** Sends files in pieces, and carries on from the last piece that arrived after any break. */

import { ApiError, answer, api, apiError, csrfHeader } from "@/api/client";

const PIECE_BYTES = 32 << 20;
const SAMPLED_BYTES = 4096;
const RETRY_MS = 2000;

export interface Watcher {
  signal: AbortSignal;
  onProgress(sentBytes: number): void;
  /** Told why the transfer is waiting, and null when it goes on. */
  onBreak(reason: string | null): void;
}

/**
 * Returns the key under which these files' upload id is stored, to resume after a reload.
 * Recorders give every patient's file the same name and size, so some of the content is hashed too.
 */
async function storageKey(files: File[]): Promise<string> {
  const marks = await Promise.all(
    files.map(async (file) => {
      const places = [0, file.size / 2, file.size - SAMPLED_BYTES].map((at) => Math.max(at, 0));
      const pieces = places.map((at) => file.slice(at, at + SAMPLED_BYTES));
      const bytes = new Uint8Array(await new Blob([file.name, ...pieces]).arrayBuffer());
      const hash = bytes.reduce((sum, byte) => (Math.imul(sum, 31) + byte) >>> 0, 0);
      return `${file.size}-${file.lastModified}-${hash}`;
    }),
  );
  return `overread:upload:${marks.sort().join()}`;
}

const readUpload = (upload_id: string) =>
  answer(api.GET("/api/v1/uploads/{upload_id}", { params: { path: { upload_id } } }));

async function findOrBegin(files: File[]) {
  const key = await storageKey(files);
  const id = localStorage.getItem(key);
  const earlier = id && (await readUpload(id).catch(unlessGone));
  if (earlier) return earlier;
  const upload = await answer(api.POST("/api/v1/uploads"));
  localStorage.setItem(key, upload.id);
  return upload;
}

function unlessGone(error: unknown) {
  if (!(error instanceof ApiError && error.status === 404)) throw error;
}

/** Removes the stored id of these files' upload. */
export const forgetUpload = async (files: File[]) =>
  localStorage.removeItem(await storageKey(files));

/** Deletes these files' unfinished upload, on the server too. */
export async function discard(files: File[]) {
  const upload_id = localStorage.getItem(await storageKey(files));
  if (!upload_id) return;
  await forgetUpload(files);
  await answer(api.DELETE("/api/v1/uploads/{upload_id}", { params: { path: { upload_id } } }));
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
      if (!(error instanceof ApiError && error.isTransient)) throw error;
      watcher.onBreak(error.message);
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
      watcher.signal.throwIfAborted();
    }
  }
}

/** Sends one piece of a file, by XMLHttpRequest since fetch reports no upload progress. */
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
  if (request.status !== 204) throw apiError(request.status, request.response);
}
