import { useEffect } from "preact/hooks";
import { answer, api, session } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { Link, path } from "@/browser/router";
import { closeDialog, Dialog, openDialog } from "@/ui/Dialog";
import { capitalised, moment } from "@/ui/format";
import { ErrorNote } from "@/ui/forms";
import { useTapGuard } from "@/ui/tapGuard";
import { describeChange, typedIn } from "./descriptions";
import type { Unsaved } from "./queue";
import { acknowledgeRevision, saves } from "./saves";

export const showUnsaved = () => openDialog(<UnsavedDialog />);

/** The edits that wait or were refused, by study, beside what others have done there meanwhile. */
function UnsavedDialog() {
  const { unsaved, trouble } = saves();
  useEffect(() => {
    if (!unsaved.value.length) closeDialog();
  }, [unsaved.value.length]);
  const studyIds = [...new Set(unsaved.value.map(({ studyId }) => studyId))];
  return (
    <Dialog title="Edits that are not saved">
      <div class="stack">
        {trouble.value && (
          <p class="notice warning">
            <span class="grow">
              {trouble.value} These edits stay in this browser, and are sent as soon as they can be.
            </span>
            <button type="button" onClick={() => saves().sendNow()}>
              Try now
            </button>
          </p>
        )}
        {studyIds.map((id) => (
          <OfStudy key={id} id={id} edits={unsaved.value.filter(({ studyId }) => studyId === id)} />
        ))}
      </div>
    </Dialog>
  );
}

function OfStudy({ id, edits }: { id: number; edits: Unsaved[] }) {
  const refused = edits.filter(({ refusal }) => refusal);
  const refusedIds = refused.map((one) => one.id).join();
  const others = useQuery(["unsaved", id, refusedIds], () => readOthersEdits(id, refused));
  const hasSeen = useTapGuard(refusedIds, { isDrawn: !others.loading });

  function decide(some: Unsaved[], decision: "apply" | "discard") {
    if (!hasSeen()) return;
    const revision = others.data?.revision ?? 0;
    acknowledgeRevision(id, revision);
    for (const one of some) {
      if (decision === "apply") saves().sendAgain(one, revision);
      else saves().withdraw(one.id);
    }
  }

  const choices = (some: Unsaved[], apply: string, discard: string) => (
    <div class="row">
      <button
        type="button"
        disabled={!others.data}
        aria-disabled={hasSeen.isTooSoon.value}
        onClick={() => decide(some, "apply")}
      >
        {apply}
      </button>
      <button
        type="button"
        aria-disabled={hasSeen.isTooSoon.value}
        onClick={() => decide(some, "discard")}
      >
        {discard}
      </button>
    </div>
  );
  const address = `/studies/${id}`;
  const title = [`Study ${id}`, others.data?.patient].filter(Boolean).join(" · ");
  return (
    <section class="stack" aria-label={`Study ${id}`}>
      <h3>
        {`${path.value}/`.startsWith(`${address}/`) ? title : <Link href={address}>{title}</Link>}
      </h3>
      {!saves().trouble.value && <ErrorNote text={others.error} />}
      <OthersEdits entries={others.data?.entries ?? []} />
      {refused.length > 1 && choices(refused, "Apply all of mine", "Discard all of mine")}
      {edits.map((one) => {
        const typed = one.refusal && typedIn(one.change);
        return (
          <div key={one.id} class="unsaved stack">
            <span>
              <span class="muted">Yours:</span> <b>{describeChange(one.change)}</b>
            </span>
            {typed && <textarea readOnly aria-label="Your text" value={typed} />}
            {one.refusal && <p class="notice error">{one.refusal}</p>}
            {one.refusal && choices([one], "Apply mine anyway", "Discard mine")}
          </div>
        );
      })}
    </section>
  );
}

/** Returns whose study it is, and what others did since the earliest of these edits' targets were shown. */
async function readOthersEdits(study_id: number, refused: Unsaved[]) {
  if (!refused.length) return undefined;
  const params = { path: { study_id } };
  const [study, { entries }] = await Promise.all([
    answer(api.GET("/api/v1/studies/{study_id}", { params })),
    answer(api.GET("/api/v1/studies/{study_id}/edits", { params })),
  ]);
  const { name, identifier } = study.notes.details.patient;
  const since = Math.min(
    ...refused.flatMap(({ change }) => (change.action === "edit" ? change.baseRevision : [])),
  );
  const me = session.peek()?.user?.name;
  return {
    patient: [name, identifier && `ID ${identifier}`].filter(Boolean).join(" · "),
    revision: entries.at(-1)?.revision ?? 0,
    entries: entries.filter(({ revision, author }) => revision > since && author !== me),
  };
}

function OthersEdits({ entries }: { entries: Schemas["HistoryEntry"][] }) {
  if (!entries.length) return null;
  return (
    <div>
      <span class="muted">Done by others since this was shown to you:</span>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keys must be able to scroll it */}
      <ul class="others-edits" tabIndex={0}>
        {entries.map(({ revision, author, at, action, description }) => (
          <li key={revision}>
            <b>{author}</b>, {moment(at)}: {description || capitalised(action.replaceAll("_", " "))}
          </li>
        ))}
      </ul>
    </div>
  );
}
