import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { Link } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { ScanProgress, StageBadge } from "@/study/badges";
import { useReview } from "@/study/review";
import { readThresholds, ThresholdFields } from "@/study/ThresholdFields";
import { duration, moment } from "@/ui/format";
import { notify, notifyError } from "@/ui/Notices";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { DetailsForm } from "./DetailsForm";
import { NoteForm } from "./NoteForm";
import "./details.css";

export function Details() {
  return (
    <>
      <DetailsForm />
      <div class="column grow details">
        <Limits />
        <Scans />
        <OtherStudies />
      </div>
    </>
  );
}

function Limits() {
  const { notes } = useReview().study.value;
  return (
    <Panel
      title="Limits for this study"
      note={notes.limits_confirmed ? "Confirmed" : "The lab's own"}
      class="grow"
    >
      <Scroll class="padded">
        <NoteForm
          note="thresholds"
          submitLabel="Confirm the limits"
          savedNotice="The limits are saved."
          editOf={(values, opened) => ({
            kind: "set_thresholds",
            thresholds: readThresholds(values),
            was: readThresholds(opened),
          })}
        >
          {(thresholds) => <ThresholdFields thresholds={thresholds} />}
        </NoteForm>
      </Scroll>
    </Panel>
  );
}

function Scans() {
  const review = useReview();
  const study = review.study.value;
  async function adopt(number: number) {
    await review.settle();
    const params = { path: { ...review.path, number } };
    const { notices } = await answer(
      api.POST("/api/v1/studies/{study_id}/scans/{number}/adopt", { params }),
    );
    for (const notice of notices) notify(notice, "warning", review.path.study_id);
    await review.refresh();
  }
  const facts = `${study.format}, ${study.sampling_rate_hz} Hz, ${study.leads.join(", ")}`;
  return (
    <Panel title="Scans" note={facts} class="short" tools={<CommandButton id="scanAgain" />}>
      <Scroll>
        <table>
          <tbody>
            {study.scans.toReversed().map((scan) => (
              <tr key={scan.number}>
                <th scope="row">
                  {scan.number}. {scan.method} {scan.version}
                </th>
                <td>{scan.leads.join(", ") || "all leads"}</td>
                <td class="muted">{moment(scan.requested_at)}</td>
                <td class="number">
                  {scan.problem}
                  {scan.number === study.latest_scan?.number && (
                    <ScanProgress scan={study.latest_scan} />
                  )}
                  {scan.number === study.scan_number ? (
                    <span class="badge good">In use</span>
                  ) : (
                    scan.status === "done" &&
                    study.can_edit && (
                      <button
                        type="button"
                        class="link"
                        onClick={() => adopt(scan.number).catch(notifyError)}
                      >
                        Use this scan
                      </button>
                    )
                  )}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
    </Panel>
  );
}

function OtherStudies() {
  const { id, patient_id } = useReview().study.value;
  const query = useQuery(["other-studies", id, patient_id], async () => {
    if (!patient_id) return [];
    const params = { query: { patient_id, sort: "uploaded", descending: true } } as const;
    const { studies } = await answer(api.GET("/api/v1/studies", { params }));
    return studies.filter((study) => study.id !== id);
  });
  return (
    <Panel
      title="This patient's other studies"
      note={query.data && (query.data.length || "None")}
      tools={patient_id && <Link href={`/patients/${patient_id}`}>The patient's record</Link>}
      class="short"
    >
      <Loaded query={query}>
        {(studies) =>
          studies.length > 0 && (
            <Scroll>
              <table>
                <tbody>
                  {studies.map((study) => (
                    <tr key={study.id}>
                      <td>
                        <Link href={`/studies/${study.id}`}>Study {study.id}</Link>
                      </td>
                      <td>{study.start_date ?? moment(study.uploaded_at)}</td>
                      <td>{duration(study.sample_count / study.sampling_rate_hz)}</td>
                      <td>{study.critical_titles.join("; ")}</td>
                      <td class="number">
                        <StageBadge stage={study.state} />
                      </td>
                    </tr>
                  ))}
                </tbody>
              </table>
            </Scroll>
          )
        }
      </Loaded>
    </Panel>
  );
}
