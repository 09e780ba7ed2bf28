import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { KeysToStrip } from "@/study/pane";
import { useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import { capitalised, count, moment } from "@/ui/format";
import { Pager } from "@/ui/Pager";
import { Panel, Scroll } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { type TapGuard, useTapGuard } from "@/ui/tapGuard";

const PAGE_ENTRIES = 200;
const STEP_NAMES: Record<string, string | undefined> = {
  hand_over: "Sent for review",
  return: "Returned",
  sign: "Signed",
  amend: "Opened for amendment",
  cancel: "Cancelled",
  close: "Closed as not diagnostic",
  reopen: "Reopened",
};

export function History() {
  const [first, setFirst] = useState(0);
  const query = useStudyQuery(["history"], (path) =>
    answer(api.GET("/api/v1/studies/{study_id}/edits", { params: { path } })),
  );
  const entries = query.data?.entries.toReversed() ?? [];
  const hasSeen = useTapGuard(entries.length); // a new entry moves every row down under the pointer
  return (
    <Panel
      title="History"
      note={
        query.data &&
        `${count(entries.length, "entry", "entries")}, the newest first. You can undo any edit of your own.`
      }
      class="grow"
      tools={<Pager first={first} size={PAGE_ENTRIES} total={entries.length} onTurn={setFirst} />}
    >
      <KeysToStrip />
      <Loaded query={query}>
        {() => (
          <Scroll>
            <table>
              <thead>
                <tr>
                  <th>When</th>
                  <th>Who</th>
                  <th>What</th>
                  <th colSpan={2}>Where</th>
                </tr>
              </thead>
              <tbody>
                {entries.slice(first, first + PAGE_ENTRIES).map((entry) => (
                  <Row key={entry.revision} {...{ entry, hasSeen }} />
                ))}
              </tbody>
            </table>
          </Scroll>
        )}
      </Loaded>
    </Panel>
  );
}

function Row({ entry, hasSeen }: { entry: Schemas["HistoryEntry"]; hasSeen: TapGuard }) {
  const review = useReview();
  const { start_sample: sample, revision } = entry;
  const text = [STEP_NAMES[entry.action], entry.description].filter(Boolean).join(": ");
  return (
    <tr>
      <td class="muted">{moment(entry.at)}</td>
      <td>
        {entry.author} <span class="muted">{entry.role}</span>
      </td>
      <td>
        {entry.undone ? <s class="muted">{text}</s> : capitalised(text)}{" "}
        {entry.notices.map((notice) => (
          <span key={notice} class="badge warning">
            {notice}
          </span>
        ))}
      </td>
      <td>
        {sample !== null && (
          <button type="button" class="link" onClick={() => review.cursor.goTo(sample)}>
            {review.clock.value.describe(sample)}
          </button>
        )}
      </td>
      <td class="number">
        {entry.can_undo && (
          <button
            type="button"
            class="link"
            aria-disabled={hasSeen.isTooSoon.value}
            onClick={() => hasSeen() && review.undo(revision)}
          >
            Undo
          </button>
        )}
      </td>
    </tr>
  );
}
