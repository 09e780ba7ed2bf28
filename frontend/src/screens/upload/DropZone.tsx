import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { Check } from "@/ui/forms";
import { Icon } from "@/ui/Icon";
import { notifyError } from "@/ui/Notices";
import { keepsOwnLabels, upload } from "./jobs";
import "./upload.css";

/** A page that takes files, and folders of them, dropped anywhere on it. */
export function DropPage({ children }: { children: ComponentChildren }) {
  const [depth, setDepth] = useState(0);
  function onDrop(event: DragEvent) {
    event.preventDefault();
    setDepth(0);
    if (event.dataTransfer) droppedFolders(event.dataTransfer).then(upload).catch(notifyError);
  }
  return (
    <main
      class="page"
      onDragEnter={({ dataTransfer }) =>
        dataTransfer?.types.includes("Files") && setDepth((n) => n + 1)
      }
      onDragLeave={() => setDepth((n) => Math.max(n - 1, 0))}
      onDragOver={(event) => event.preventDefault()}
      onDrop={onDrop}
    >
      {children}
      {depth > 0 && <div class="drop-cover">Drop the recordings to upload them</div>}
    </main>
  );
}

/** Returns the dropped files by folder, since recorders give every patient's the same names. */
async function droppedFolders({ items, files }: DataTransfer): Promise<File[][]> {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length ? filesByFolder(entries) : [[...files]];
}

async function filesByFolder(entries: FileSystemEntry[]): Promise<File[][]> {
  const [own, inner]: [File[], File[][]] = [[], []];
  for (const entry of entries) {
    if (entry.isFile) {
      own.push(await new Promise((ok, fail) => (entry as FileSystemFileEntry).file(ok, fail)));
    } else inner.push(...(await filesByFolder(await entriesOf(entry as FileSystemDirectoryEntry))));
  }
  return [own, ...inner];
}

async function entriesOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const [reader, all] = [folder.createReader(), [] as FileSystemEntry[]];
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((ok, fail) => reader.readEntries(ok, fail));
    if (!some.length) return all;
    all.push(...some);
  }
}

export function UploadControls() {
  return (
    <>
      <Check
        name="keeps_own_labels"
        label="Keep the file's own labels"
        defaultChecked={keepsOwnLabels.peek()}
        onChange={(checked) => {
          keepsOwnLabels.value = checked;
        }}
      />
      <UploadButton class="primary" onChoose={(files) => upload([files]).catch(notifyError)}>
        Upload recordings
      </UploadButton>
    </>
  );
}

export function UploadButton(props: {
  class?: string;
  children: string;
  onChoose(files: File[]): void;
}) {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button type="button" class={props.class} onClick={() => input.current?.click()}>
        <Icon name="upload" /> {props.children}
      </button>
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          if (currentTarget.files?.length) props.onChoose([...currentTarget.files]);
          currentTarget.value = "";
        }}
      />
    </>
  );
}
