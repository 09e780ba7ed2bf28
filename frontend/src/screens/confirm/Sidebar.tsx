import { Fragment } from "preact";
import { studyAddress } from "@/commands/ExportDialog";
import { Briefing, Problems } from "@/signing/Briefing";
import type { Confirmation } from "@/signing/confirmation";
import { Impression } from "@/signing/Impression";
import { BurdenIntervals } from "@/study/BurdenIntervals";
import { ChangesSinceEarlier } from "@/study/EarlierStudies";
import { useReview } from "@/study/review";
import { moment } from "@/ui/format";
import { Scroll } from "@/ui/Panel";
import { OfferCard } from "@/workstation/OfferCard";
import { Steps, type StepsProps, Warnings } from "./Steps";

interface SidebarProps extends StepsProps {
  shown: Confirmation;
  onWriteImpression?(): void;
}

/** The impression, the report's figures, and the buttons for the next steps. */
export function Sidebar({ shown, onWriteImpression, ...steps }: SidebarProps) {
  const { state } = useReview().study.value;
  return (
    <aside class="panel report-side" aria-label="Report">
      <OfferCard />
      <Scroll class="stack padded">
        {state === "to_edit" && (
          <p class="notice info">These are drafts. A physician reviews them.</p>
        )}
        <Warnings shown={shown} />
        <Impression shown={shown} onWrite={onWriteImpression} />
        <Briefing shown={shown} />
        <Problems problems={shown.problems} />
        <SignedReports />
        <Facts title="Study" rows={shown.details.filter(([name]) => name !== "Indication")} />
        {shown.figures.map((group) => (
          <Facts key={group.title} {...group} />
        ))}
        <ChangesSinceEarlier />
        <BurdenIntervals />
        {shown.not_assessed.length > 0 && (
          <section>
            <h3>Not assessed</h3>
            <p>{shown.not_assessed.join(", ")}</p>
          </section>
        )}
      </Scroll>
      <Steps {...steps} />
    </aside>
  );
}

function SignedReports() {
  const review = useReview();
  return [...review.study.value.reports].reverse().map((report) => (
    <section key={report.number} title={`SHA-256 ${report.pdf_sha256}`}>
      <h3>
        <a download href={studyAddress(review, `reports/${report.number}`)}>
          Report {report.number}
        </a>{" "}
        {report.superseded && <span class="badge warning">Superseded</span>}
      </h3>
      <p class="wording">
        Signed by {report.signed_by}, {moment(report.signed_at)}.{" "}
        {report.reason && `Amended: ${report.reason}`}
      </p>
    </section>
  ));
}

function Facts({ title, rows }: { title: string; rows: string[][] }) {
  return (
    <section>
      <h3>{title}</h3>
      <dl class="facts">
        {rows.map(([name, value]) => (
          <Fragment key={name}>
            <dt class="muted">{name}</dt>
            <dd class="wording">{value}</dd>
          </Fragment>
        ))}
      </dl>
    </section>
  );
}
