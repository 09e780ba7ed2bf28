import { Fragment } from "preact";
import { CommandButton } from "@/commands/CommandButton";
import { hasRole } from "@/shell/account";
import { Link } from "@/shell/router";
import { viewAddress } from "@/study/addresses";
import { Calls } from "@/study/Calls";
import { OfferCard } from "@/study/OfferCard";
import { useReview } from "@/study/review";
import { openDialog } from "@/ui/Dialog";
import { moment } from "@/ui/format";
import { Scroll } from "@/ui/Panel";
import { ReasonDialog } from "./dialogs";
import { PdfButton, studyAddress } from "./ExportDialog";
import type { Confirmation } from "./verdicts";

interface SidebarProps {
  shown: Confirmation;
  mayDecide: boolean;
  openCount: number;
}

/** The figures of the report's first page, and the ways on from here. */
export function Sidebar({ shown, mayDecide, openCount }: SidebarProps) {
  const review = useReview();
  const { state, notes } = review.study.value;
  const ask = (step: "return" | "amend") => () =>
    openDialog(<ReasonDialog {...{ review, step }} />);
  return (
    <aside class="panel report-side" aria-label="Report">
      <OfferCard />
      <Scroll class="stack padded">
        {state === "to_edit" && (
          <p class="notice info">These are drafts. A physician settles them after hand-over.</p>
        )}
        {shown.needs_limits_confirmed && (
          <p class="notice error">
            <span>
              The patient is a child:{" "}
              <Link href={viewAddress(review, "details")}>confirm the limits</Link> before signing.
            </span>
          </p>
        )}
        <Calls />
        <SignedReports />
        {notes.summary && (
          <section>
            <h3>Technician's summary</h3>
            <p class="wording">{notes.summary}</p>
          </section>
        )}
        <Facts title="Study" rows={shown.details} />
        {shown.figures.map((group) => (
          <Facts key={group.title} {...group} />
        ))}
        <section>
          <h3>Not assessed</h3>
          <p>{shown.not_assessed.join(", ")}</p>
        </section>
        {shown.cautions.map((caution) => (
          <p key={caution} class="notice warning">
            {caution}
          </p>
        ))}
      </Scroll>
      <div class="row wrap steps">
        {mayDecide && (
          <>
            <CommandButton id="sign" class={openCount ? "" : "primary"} />
            <button type="button" onClick={ask("return")}>
              Return…
            </button>
          </>
        )}
        <PdfButton review={review} route="report">
          {state === "signed" ? "Download the PDF" : "Preview"}
        </PdfButton>
        <CommandButton id="exportStudy" />
        {state === "signed" && hasRole("physician") && (
          <button type="button" onClick={ask("amend")}>
            Amend…
          </button>
        )}
      </div>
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
