import { useQuery } from "@/api/hooks";
import type { Study } from "@/api/types";
import { Link, useTitle } from "@/browser/router";
import { NoSignalYet } from "@/screens/live/LiveNote";
import { AppBar } from "@/shell/AppBar";
import { Banner } from "@/study/Banner";
import { ScanProgress, STAGE_NAMES } from "@/study/badges";
import { readStudy } from "@/study/data";
import { reopenStudy } from "@/study/reopening";
import { Review } from "@/study/review";
import { ScanAgainDialog } from "@/study/ScanAgainDialog";
import { openDialog } from "@/ui/Dialog";
import { notifyError } from "@/ui/Notices";
import { Empty, Loaded } from "@/ui/states";
import { Workstation } from "./Workstation";
import "@/study/study.css";

const SCAN_POLL_MS = 700;

export function StudyScreen({ id, viewName }: { id: number; viewName?: string }) {
  const opening = useQuery(["opening", id], () => open(id), {
    everyMs: (found) =>
      !found?.review && ["scanning", "live"].includes(found?.study.state ?? "")
        ? SCAN_POLL_MS
        : null,
  });
  const { study, review } = opening.data ?? {};
  useTitle(`Study ${id}`);

  if (review)
    return (
      <Workstation
        key={review.whole.stop_sample}
        reopen={opening.reload}
        review={review}
        viewName={viewName}
      />
    );
  return (
    <>
      <AppBar>{study && <Banner study={study} />}</AppBar>
      <main class="page">
        <Loaded query={opening}>
          {(found) => <Unscanned study={found.study} onChange={opening.reload} />}
        </Loaded>
      </main>
    </>
  );
}

async function open(study_id: number) {
  const study = await readStudy({ study_id });
  return { study, review: study.scan_number === null ? undefined : await Review.open(study) };
}

function Unscanned({ study, onChange }: { study: Study; onChange(): void }) {
  if (study.state === "live") return <NoSignalYet study={study} />;
  if (study.state === "scanning") {
    return (
      <Empty title="Scanning the recording">
        <ScanProgress scan={study.latest_scan} />
        <p>The study opens here when the scan is done.</p>
      </Empty>
    );
  }
  const hasFailed = study.state === "failed";
  const scanAgain = () => openDialog(<ScanAgainDialog study={study} onDone={onChange} />);
  const reopen = () => reopenStudy(study.id).then(onChange, notifyError);
  return (
    <Empty title={hasFailed ? "The scan failed" : STAGE_NAMES[study.state]}>
      <p>{hasFailed ? study.latest_scan?.problem : study.step_note}</p>
      <button type="button" class="primary" onClick={hasFailed ? scanAgain : reopen}>
        {hasFailed ? "Scan again…" : "Reopen"}
      </button>
      <Link href="/studies">Back to the worklist</Link>
    </Empty>
  );
}
