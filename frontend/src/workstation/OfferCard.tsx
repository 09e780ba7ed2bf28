import type { Label } from "@/api/types";
import { CommandButton } from "@/commands/CommandButton";
import { around, Thumbnail, useTraces } from "@/ecg/traces";
import { letterOf } from "@/labels/classes";
import { openView } from "@/study/addresses";
import { useReview } from "@/study/review";
import { count } from "@/ui/format";
import { IconButton } from "@/ui/Icon";
import { Panel } from "@/ui/Panel";
import { useTapGuard } from "@/ui/tapGuard";

const PREVIEW = { count: 4, width: 120, height: 50, reachS: 1.3 };

/** After a correction: the beats like it, from the most alike to the least, for the same fix. */
export function OfferCard() {
  const review = useReview();
  const offer = review.offer.value;
  const all = offer?.samples ?? [];
  const shownCount = Math.min(all.length, PREVIEW.count);
  const shown = Array.from(
    { length: shownCount },
    (_, n) => all[Math.round((n * (all.length - 1)) / Math.max(shownCount - 1, 1))] as number,
  );
  const rangeAt = (sample: number) => around(sample, review.samplesIn(PREVIEW.reachS));
  const { traceOf, pxPerMv } = useTraces(shown.map(rangeAt), PREVIEW.width);
  const isDrawn = offer !== null && shown.every((sample) => traceOf(rangeAt(sample)));
  review.hasSeenOffer = useTapGuard(offer, { isDrawn });
  if (!offer) return null;
  const dismiss = () => {
    review.offer.value = null;
  };
  return (
    <Panel
      title={count(all.length, "similar beat")}
      class="offer"
      tools={<IconButton icon="close" label="Leave them (Esc)" onClick={dismiss} />}
    >
      <div class="previews">
        {shown.map((sample) => (
          <div key={sample}>
            <Thumbnail
              trace={traceOf(rangeAt(sample))}
              about={around(sample, 0)}
              width={PREVIEW.width}
              height={PREVIEW.height}
              pxPerMv={pxPerMv(0.75 * PREVIEW.height)}
            />
          </div>
        ))}
      </div>
      <div class="row">
        <CommandButton id="takeOffer" class="primary grow" withKey>
          Make them {letterOf(offer.label as Label)}
        </CommandButton>
        <button
          type="button"
          onClick={() => {
            openView(review, "similar", { revision: offer.revision });
            dismiss();
          }}
        >
          See all
        </button>
      </div>
    </Panel>
  );
}
