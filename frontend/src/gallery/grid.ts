import type { Choice } from "@/study/choice";
import type { Pane } from "@/study/targets";
import { useSize } from "@/ui/layout";

const GAP_PX = 4;
const BORDER_PX = 1;
const CAPTION_PX = 18;
const SCALES = [1.9, 1.6, 1.3, 1.15, 1, 0.88, 0.78]; // the largest that shows every card at once
const SMALLEST_CARD = { width: 70, height: 38 }; // with no caption, in a gallery to be seen whole

/** Lays out as many cards as fit without scrolling, and returns the page that holds the focus. */
export function useCardGrid<Key>(
  choice: Choice<Key>,
  usual: { width: number; height: number },
  { whole = false } = {},
) {
  const { ref, width, height } = useSize();
  const share = (roomPx: number, count: number) =>
    [count, Math.floor((roomPx - GAP_PX) / count) - GAP_PX - 2 * BORDER_PX] as const;
  const fit = (roomPx: number, leastPx: number) =>
    share(roomPx, Math.max(Math.floor((roomPx - GAP_PX) / (leastPx + GAP_PX)), 1));
  const layout = (scale: number) =>
    [fit(width, scale * usual.width), fit(height, scale * usual.height)] as const;
  function squeezed() {
    const idealRows = Math.sqrt((choice.count * height * usual.width) / (width * usual.height));
    const rowCount = Math.max(Math.round(idealRows), 1);
    const [across, up] = [
      share(width, Math.ceil(choice.count / rowCount)),
      share(height, rowCount),
    ];
    const isLegible = across[1] >= SMALLEST_CARD.width && up[1] >= SMALLEST_CARD.height;
    return isLegible ? ([across, up] as const) : undefined;
  }
  const roomy = SCALES.map(layout).find(([[across], [up]]) => across * up >= choice.count);
  const tight = whole && !roomy ? squeezed() : undefined;
  const [[columns, cardWidth], [rows, cardHeight]] = roomy ?? tight ?? layout(1);
  const size = columns * rows;
  const first = Math.floor(Math.max(choice.place, 0) / size) * size;
  const keys: Omit<Pane, "target"> = {
    across: (direction, extend) => choice.moveTo(choice.place + direction, extend),
    down: (direction, extend) => choice.moveTo(choice.place + direction * columns, extend),
    page: (direction) => choice.moveFocus(first + direction * size),
    selectAll: () => choice.select("all"),
  };
  return {
    keys,
    first,
    size,
    picture: { width: cardWidth, height: cardHeight - (tight ? 0 : CAPTION_PX) },
    /** For the element that holds the cards. */
    holder: {
      ref,
      class: tight ? "cards tight" : "cards",
      style: { gridTemplate: `repeat(${rows}, 1fr) / repeat(${columns}, 1fr)` },
    },
  };
}
