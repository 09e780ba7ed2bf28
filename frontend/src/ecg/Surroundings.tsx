import type { ComponentChildren } from "preact";
import { lengthOf, middleOf, type Range } from "@/api/types";
import { useReview } from "@/study/review";
import { Panel } from "@/ui/Panel";
import { LeadChooser } from "./LeadChooser";
import { Page } from "./Page";

const [ROW_S, ROW_COUNT] = [20, 5];

interface SurroundingsProps {
  title: string;
  about: Range;
  note?: ComponentChildren;
  tools?: ComponentChildren;
}

/** A minute or two around a finding, or around its onset, for what the strip is too short to show. */
export function Surroundings({ about, title, note, tools }: SurroundingsProps) {
  const length = ROW_COUNT * useReview().samplesIn(ROW_S);
  const middle = lengthOf(about) < 0.7 * length ? middleOf(about) : about.start_sample;
  const startSample = Math.max(Math.round(middle - length / 2), 0);
  return (
    <Panel
      {...{ title, note }}
      class="grow"
      tools={
        <>
          {tools}
          <LeadChooser />
        </>
      }
    >
      <Page startSample={startSample} rowS={ROW_S} rowCount={ROW_COUNT} />
    </Panel>
  );
}
