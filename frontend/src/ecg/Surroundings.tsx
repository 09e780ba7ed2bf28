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

/** A panel with 100 s of one lead around a finding, or around its onset if it is long. */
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
