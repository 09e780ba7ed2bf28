import { useState } from "preact/hooks";
import { navigate, withParameters } from "@/browser/router";
import { type Box, Chart } from "@/charts/Chart";
import { CommandButton } from "@/commands/CommandButton";
import { ClassChip } from "@/ecg/BeatLabels";
import { PickedGallery } from "@/gallery/PickedGallery";
import { PeriodChip } from "@/study/PeriodChip";
import { useReview } from "@/study/review";
import { capitalised } from "@/ui/format";
import { IconButton } from "@/ui/Icon";
import { useSize } from "@/ui/layout";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { type Group, groupName, Superimposed, useOverlay } from "./overlay";
import "./templates.css";

const OVERLAY_BEATS = 300;

/** One template: its overlay, on which a box picks the beats that pass through, and its beats. */
export function OpenTemplate({ group }: { group: Group }) {
  const { display, period } = useReview();
  const overlay = useOverlay(group, OVERLAY_BEATS);
  const [drawn, setDrawn] = useState<{ box: Box; lead: number; sign: number } | null>(null);
  const [lead, sign] = [display.mainLead.value, display.mainSign.value];
  const close = () => navigate(withParameters({ open: null, order: null }));

  const [low = 0, high = 0] = (drawn?.box.y ?? [])
    .map((mv) => mv * (drawn?.sign ?? 1))
    .sort((a, b) => a - b);
  const box = drawn && {
    lead: drawn.lead,
    start_ms: drawn.box.x[0],
    stop_ms: drawn.box.x[1],
    low_mv: low,
    high_mv: high,
  };
  const tools = (
    <>
      <CommandButton id="split" withKey>
        Split
      </CommandButton>
      <IconButton icon="close" label="Back to the templates (Esc)" onClick={close} />
    </>
  );
  return (
    <>
      <Panel
        title={capitalised(groupName(group))}
        note={<ClassChip label={group.label} />}
        class="overlay"
        tools={tools}
      >
        <Loaded query={overlay}>
          {(found) => (
            <Chart
              label="The template's beats, superimposed"
              x={found.ms}
              y={found.mv}
              figure={() => ({ data: [], layout: { xaxis: { ticksuffix: " ms", dtick: 200 } } })}
              inputs={[]}
              boxesUp
              box={drawn?.lead === lead && drawn.sign === sign ? drawn.box : null}
              onBox={(chosen) => setDrawn({ box: chosen, lead, sign })}
              onClick={() => setDrawn(null)}
            >
              {() => <Filling {...found} label={group.label} />}
            </Chart>
          )}
        </Loaded>
        <PeriodChip />
        <p class="muted small">Draw a box over odd traces to select their beats.</p>
      </Panel>
      <PickedGallery
        beats={{ ...period.value, template: group.template, labels: [group.label], box }}
        usualOrder="oddest"
        startsWithAll={drawn !== null}
        keys={{ back: drawn ? () => setDrawn(null) : close }}
      />
    </>
  );
}

function Filling(props: Omit<Parameters<typeof Superimposed>[0], "width" | "height">) {
  const { ref, width, height } = useSize();
  return (
    <div ref={ref} class="plot">
      <Superimposed {...props} {...{ width, height }} />
    </div>
  );
}
