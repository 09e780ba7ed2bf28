import { hasRole } from "@/api/account";
import { answer, api } from "@/api/client";
import { useAction } from "@/api/hooks";
import { middleOf, type Schemas } from "@/api/types";
import { Link, navigate } from "@/browser/router";
import { useReportStrips } from "@/screens/report-strips/StripList";
import { viewAddress } from "@/study/addresses";
import { STAGE_NAMES, UrgencyBadge } from "@/study/badges";
import { Calls } from "@/study/Calls";
import { checkItem } from "@/study/checks";
import { useChoice } from "@/study/choice";
import { usePane } from "@/study/pane";
import { useFirstShownAt, useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { count } from "@/ui/format";
import { ErrorNote } from "@/ui/forms";
import { Accepted } from "@/ui/Icon";
import { keepInView } from "@/ui/layout";
import { notify } from "@/ui/Notices";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { useTapGuard } from "@/ui/tapGuard";
import { useSummaryText } from "./summary";
import "./hand-over.css";

export function HandOver() {
  const query = useStudyQuery(["checklist"], (path) =>
    answer(api.GET("/api/v1/studies/{study_id}/checklist", { params: { path } })),
  );
  return (
    <Loaded query={query}>
      {(checklist) => (
        <>
          <div class="column checklist">
            <Checks {...checklist} />
            <ReportStrips />
          </div>
          <Summary {...checklist} />
        </>
      )}
    </Loaded>
  );
}

function Checks({ checks, revision }: Schemas["Checklist"]) {
  const review = useReview();
  const items = checks.map((check) => ({
    ...checkItem(review, check, revision),
    urgency: check.urgency,
  }));
  const firstOpen = Math.max(
    items.findIndex(({ accepted }) => !accepted),
    0,
  );
  const choice = useChoice(
    items.map(({ key }) => key),
    (place) => items[place] && review.cursor.show(items[place].finding),
    { place: firstOpen },
  );
  const [chosen, chosenKey] = [checks[choice.place], items[choice.place]?.key];
  const shownAt = useFirstShownAt({ revision, loading: false }, chosenKey);
  usePane({
    target: chosen ? checkItem(review, chosen, shownAt).target : null,
    hasSeen: useTapGuard(chosenKey, { isDrawn: review.cursor.isDrawn.value }),
    down: (direction) => choice.moveTo(choice.place + direction),
    advance(edit) {
      // What is rejected makes room for the next in rank, which then has to be seen.
      if (edit?.kind !== "accept_range") return;
      const next = items.findIndex(({ accepted }, place) => !accepted && place > choice.place);
      if (next >= 0 || firstOpen < choice.place) choice.moveTo(next >= 0 ? next : firstOpen);
    },
  });
  const seen = items.filter(({ accepted }) => accepted).length;
  return (
    <Panel
      title="To be seen"
      note={`${seen} of ${items.length} accepted. A accepts, R rejects.`}
      class="grow"
    >
      <Scroll>
        <table>
          <tbody>
            {items.map((item, place) => (
              <tr
                key={item.key}
                ref={place === choice.place ? keepInView : undefined}
                class="pressable"
                aria-current={place === choice.place}
                onClick={() => choice.moveTo(place)}
              >
                <td class="tick">{item.accepted && <Accepted />}</td>
                <td>
                  {item.caption} <UrgencyBadge urgency={item.urgency} />
                </td>
                <td class="number muted">{item.time}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
    </Panel>
  );
}

function ReportStrips() {
  const review = useReview();
  const printed = useReportStrips().data?.strips.filter((strip) => strip.printed);
  const kept = printed?.filter(({ source }) => source === "kept") ?? [];
  const tools = (
    <Link class="button" href={viewAddress(review, "report-strips")}>
      Arrange and preview
    </Link>
  );
  const note = printed && `${printed.length}. K keeps another.`;
  return (
    <Panel title="Report strips" class="report-strips" {...{ note, tools }}>
      {kept.length > 0 && (
        <Scroll>
          {kept.map((strip) => (
            <p key={strip.id} class="row">
              <button
                type="button"
                class="link"
                onClick={() => review.cursor.goTo(middleOf(strip))}
              >
                {review.clock.value.describe(strip.start_sample)}
              </button>
              <span class="grow clip">{strip.caption}</span>
            </p>
          ))}
        </Scroll>
      )}
    </Panel>
  );
}

function Summary({ checks, needs_limits_confirmed }: Schemas["Checklist"]) {
  const review = useReview();
  const study = review.study.value;
  const summary = useSummaryText();
  const openCount = checks.filter(({ accepted }) => !accepted).length;
  const handOver = useAction(async () => {
    await summary.save();
    const options = { params: { path: review.path }, body: { revision: await review.settle() } };
    await answer(api.POST("/api/v1/studies/{study_id}/hand-over", options)).finally(() =>
      review.refresh(),
    );
    notify(`Study ${study.id} has been sent for review.`);
    navigate(hasRole("physician") ? `/studies/${study.id}` : "/studies");
  });
  const details = viewAddress(review, "details");
  const { name, identifier, birth_date } = study.notes.details.patient;

  return (
    <Panel title="Summary" class="grow summary">
      <Scroll class="stack padded">
        <Calls />
        <section class="drafted" aria-label="Drafted findings">
          <h3>Drafted for the physician, from the labels</h3>
          <Scroll class="wording muted">{summary.drafted}</Scroll>
        </section>
        <h3 id="own-summary">Technician's summary</h3>
        <textarea
          aria-labelledby="own-summary"
          placeholder="What you would add to the findings. The report prints it as your words."
          maxLength={10_000}
          readOnly={!study.can_edit}
          value={summary.text}
          onInput={({ currentTarget }) => summary.type(currentTarget.value)}
          onBlur={() => summary.save()}
        />
        <ErrorNote text={handOver.error} />
        {study.state === "to_edit" ? (
          <div class="row">
            <button
              type="button"
              class="primary"
              disabled={handOver.busy || openCount > 0 || needs_limits_confirmed}
              onClick={handOver.run}
            >
              Send for review
            </button>
            <span class="muted small">
              {openCount > 0 && `${count(openCount, "item")} still to be seen. `}
              {needs_limits_confirmed && (
                <>
                  The patient is under 18: <Link href={details}>confirm the limits</Link> first.{" "}
                </>
              )}
              {[name, identifier, birth_date].filter(Boolean).length < 2 && (
                <>
                  The patient lacks two identifiers: <Link href={details}>add them</Link>.
                </>
              )}
            </span>
          </div>
        ) : (
          <p class="muted">
            This study is no longer being edited: {STAGE_NAMES[study.state].toLowerCase()}.
          </p>
        )}
      </Scroll>
    </Panel>
  );
}
