import type { Schemas } from "@/api/types";
import { SHEET_PART } from "./confirmation";
import "./signing.css";

const ANCHORS = { left: "start", center: "middle", right: "end" } as const;

/** The twelve-lead sheet, or the whole of a strip, exactly as the report prints it. */
export function Sheet({ sheet }: { sheet: Schemas["Sheet"] }) {
  const { width, height, svg, texts, note } = sheet;
  return (
    <figure class="sheet">
      <svg
        viewBox={`0 0 ${width} ${height}`}
        width={`${width}mm`}
        data-part={SHEET_PART}
        role="img"
        aria-label="The ECG"
      >
        <image {...{ width, height }} href={`data:image/svg+xml,${encodeURIComponent(svg)}`} />
        {texts.map(([x, y, words, align, fill, bold]) => (
          <text
            key={`${x} ${y} ${words}`}
            {...{ x, y, fill }}
            text-anchor={ANCHORS[align as keyof typeof ANCHORS]}
            font-weight={bold ? 650 : 400}
          >
            {words}
          </text>
        ))}
      </svg>
      <figcaption class="muted small">{note}</figcaption>
    </figure>
  );
}
