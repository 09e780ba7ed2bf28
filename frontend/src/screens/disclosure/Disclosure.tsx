import { computed } from "@preact/signals";
import { useEffect, useMemo, useState } from "preact/hooks";
import { preference } from "@/browser/preferences";
import { parameter, setParameters } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { LeadChooser } from "@/ecg/LeadChooser";
import { Page } from "@/ecg/Page";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import type { Direction } from "@/study/targets";
import { Segments, Select } from "@/ui/forms";
import { IconButton } from "@/ui/Icon";
import { Panel } from "@/ui/Panel";

/** The seconds in a row, by the minutes on a page. */
const ROW_S: Record<number, number> = { 2: 20, 5: 30, 15: 60, 30: 120, 60: 180 };
const USUAL_MINUTES = 5;
const dwellS = preference("page-dwell", 2);

/** The page is always the one that holds the strip's cursor. */
export function Disclosure() {
  const review = useReview();
  const { cursor, clock, facts } = review;
  const asked = Number(parameter("minutes"));
  const minutes = asked in ROW_S ? asked : USUAL_MINUTES;
  const rowS = ROW_S[minutes] as number;
  const rowCount = (60 * minutes) / rowS;
  const pageSamples = rowCount * review.samplesIn(rowS);
  const pageCount = Math.ceil(facts.sample_count / pageSamples);
  const page = useMemo(
    () => computed(() => Math.floor(cursor.sample.value / pageSamples)),
    [pageSamples],
  ).value;
  const [isPaging, setPaging] = useState(false);
  const [drawnPage, setDrawnPage] = useState(-1);

  function turn(direction: Direction) {
    const next = page + direction;
    if (next < 0 || next >= pageCount) return setPaging(false);
    // Well inside the page, since the cursor settles on the nearest beat.
    cursor.goTo(next * pageSamples + review.samplesIn(rowS / 4));
  }

  // The wait begins once a page is drawn, so that a slow one is never skipped.
  useEffect(() => {
    if (!isPaging || drawnPage !== page) return;
    const timer = setTimeout(() => turn(1), 1000 * dwellS.value);
    return () => clearTimeout(timer);
  }, [isPaging, drawnPage, page, dwellS.value]);

  usePane({
    target: null,
    page: turn,
    down: (direction) => cursor.goTo(cursor.sample.value + direction * review.samplesIn(rowS)),
    togglePaging: () => setPaging(!isPaging),
    back: () => setPaging(false),
  });

  const tools = (
    <>
      <Segments
        label="Length of a page"
        options={Object.keys(ROW_S).map((length) => [Number(length), `${length} min`])}
        value={minutes}
        onChange={(chosen) => setParameters({ minutes: chosen })}
      />
      <LeadChooser />
      <CommandButton id="autoPage" class={isPaging ? "primary" : ""} withKey>
        {isPaging ? "Stop" : "Auto-page"}
      </CommandButton>
      <Select
        label="Time on each page"
        options={[0.5, 1, 2, 4, 8].map((seconds) => [seconds, `${seconds} s`])}
        value={dwellS.value}
        onChange={(seconds) => {
          dwellS.value = seconds;
        }}
      />
      <IconButton
        icon="left"
        label="Previous page"
        disabled={page === 0}
        onClick={() => turn(-1)}
      />
      <IconButton
        icon="right"
        label="Next page"
        disabled={page + 1 === pageCount}
        onClick={() => turn(1)}
      />
    </>
  );
  const note = `Page ${page + 1} of ${pageCount}, from ${clock.value.describe(page * pageSamples)}`;
  return (
    <Panel title="Full disclosure" class="grow" {...{ note, tools }}>
      <div class="chart-holder" onPointerDownCapture={() => setPaging(false)}>
        <Page
          startSample={page * pageSamples}
          {...{ rowS, rowCount }}
          onDrawn={() => setDrawnPage(page)}
        />
      </div>
    </Panel>
  );
}
