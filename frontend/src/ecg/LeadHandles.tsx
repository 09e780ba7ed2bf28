import { PX_PER_MM } from "@/signal/display";
import { useReview } from "@/study/review";
import { followPress, px } from "@/ui/layout";

/** How one lead is drawn on a strip. */
export interface LeadLane {
  lead: number;
  mmPerMv: number;
  sign: number;
  /** How far up a person has moved it. */
  shiftMm: number;
}

/** Under each lead's name, while the pointer is on the strip: its own gain, and a grip to move it. */
export function LeadHandles({ lanes, lanePx }: { lanes: LeadLane[]; lanePx: number }) {
  const { display, facts } = useReview();

  function drag(press: PointerEvent, lead: number) {
    let lastY = press.y;
    followPress(press, {
      onMove({ y }) {
        display.shiftLead(lead, (lastY - y) / PX_PER_MM);
        lastY = y;
      },
    });
  }

  return lanes.map(({ lead }, lane) => {
    const named = (what: string) => {
      const title = `${what} ${facts.leads[lead]}`;
      return { title, "aria-label": title, tabIndex: -1 };
    };
    return (
      <span key={lead} class="lead-handles" style={{ marginTop: px(lane * lanePx) }}>
        <button
          type="button"
          {...named("Less gain in")}
          onClick={() => display.scaleLead(lead, 0.5)}
        >
          −
        </button>
        <button type="button" {...named("More gain in")} onClick={() => display.scaleLead(lead, 2)}>
          +
        </button>
        <button type="button" {...named("Drag to move")} onPointerDown={(e) => drag(e, lead)}>
          ↕
        </button>
      </span>
    );
  });
}
