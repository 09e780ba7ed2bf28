import { useState } from "preact/hooks";
import { apiError } from "@/api/client";
import { useAction } from "@/api/hooks";
import type { Review } from "@/study/review";
import { Dialog } from "@/ui/Dialog";
import { Check, ErrorNote, optionsOf, Select } from "@/ui/forms";
import "./commands.css";

const DAY_S = 86400;
const KEEP_BLOB_MS = 60_000;
const FORMATS = {
  wfdb: "WFDB record",
  edf: "EDF+",
  beats: "Beats CSV",
  episodes: "Episodes CSV",
  fhir: "FHIR bundle",
};

export const studyAddress = (review: Review, route: string) =>
  `/api/v1/studies/${review.path.study_id}/${route}`;

/** A button that downloads a PDF, and shows that it is being made or why that failed. */
export function PdfButton(props: { review: Review; route: string; children: string }) {
  const download = useAction(async () => {
    await props.review.settle();
    const response = await fetch(studyAddress(props.review, props.route)).catch(() => {
      throw apiError(0, null);
    });
    if (!response.ok) throw apiError(response.status, await response.json().catch(() => null));
    const name = response.headers.get("Content-Disposition")?.split('"')[1];
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_BLOB_MS);
  });
  return (
    <>
      <button type="button" disabled={download.busy} onClick={download.run}>
        {download.busy ? "Making the PDF…" : props.children}
      </button>
      <ErrorNote text={download.error} />
    </>
  );
}

export function ExportDialog({ review }: { review: Review }) {
  const { state, reports, simulated } = review.study.value;
  const [day, setDay] = useState(1);
  const [view, setView] = useState("current");
  const [deidentify, setDeidentify] = useState(false);
  const days = Math.ceil(review.facts.sample_count / review.rateHz / DAY_S);
  const hasRejected = Object.values(review.summary.value.withheld).includes(
    "rejected by the physician",
  );
  const views = {
    current: state === "signed" ? "The signed labels" : "The current labels",
    ...(state !== "signed" && reports.length ? { signed: "The labels last signed" } : {}),
    scan: "The scan's labels, unedited",
  };
  return (
    <Dialog title="Export">
      <div class="stack">
        <h3>To read</h3>
        <div class="row wrap">
          <PdfButton review={review} route="report">
            {state === "signed" ? "Signed report" : "Preliminary report"}
          </PdfButton>
          <PdfButton review={review} route={`full-disclosure?day=${day}`}>
            Full disclosure
          </PdfButton>
          {days > 1 && (
            <Select
              label="Day of the full disclosure"
              options={Array.from({ length: days }, (_, n) => [n + 1, `Day ${n + 1}`] as const)}
              value={day}
              onChange={setDay}
            />
          )}
        </div>
        <h3>For other programs</h3>
        <div class="row wrap">
          <Select
            label="Labels"
            options={optionsOf<string>(views)}
            value={view}
            onChange={setView}
          />
          <Check name="deidentify" label="De-identified" onChange={setDeidentify} />
        </div>
        {hasRejected && view !== "scan" && (
          <p class="notice warning">
            A rejected finding is still in the labels, and each export says so. Correct the labels
            to leave it out.
          </p>
        )}
        <div class="row wrap">
          {optionsOf(FORMATS).map(([format, name]) => (
            <a
              key={format}
              class="button"
              download
              href={studyAddress(
                review,
                `export?format=${format}&view=${view}&deidentify=${deidentify}`,
              )}
            >
              {name}
            </a>
          ))}
        </div>
        {reports.length > 0 && !simulated && (
          <p class="muted">
            Or download{" "}
            <a href="/api/v1/reference-set" download>
              all the lab's signed studies
            </a>
            , de-identified, as a reference set.
          </p>
        )}
      </div>
    </Dialog>
  );
}
