import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { between, lengthOf, middleOf } from "@/api/types";
import { kindCommands } from "@/commands/rhythms";
import { menuItems } from "@/commands/table";
import { LeadChooser } from "@/ecg/LeadChooser";
import { Thumbnail, useTraces } from "@/ecg/traces";
import { Card } from "@/gallery/Card";
import { useCardGrid } from "@/gallery/grid";
import type { Item } from "@/study/checks";
import { useChoice } from "@/study/choice";
import { usePane } from "@/study/pane";
import { useReview } from "@/study/review";
import type { Direction } from "@/study/targets";
import { Accepted } from "@/ui/Icon";
import { clamp } from "@/ui/layout";
import { Menu } from "@/ui/Menu";
import { Pager } from "@/ui/Pager";
import { Panel } from "@/ui/Panel";
import { Empty, Failure } from "@/ui/states";
import { useTapGuard } from "@/ui/tapGuard";

const USUAL_CARD = { width: 264, height: 90 };
const [SHORTEST_S, LONGEST_S, MARGIN_S] = [7, 20, 3];

interface EventGalleryProps {
  title: string;
  items: Item[];
  total: number;
  more?(): void;
  leave(direction: Direction): void;
  tools?: ComponentChildren;
  /** Another item takes the place of one that is rejected, and must be seen in its turn. */
  staysOnReject?: boolean;
}

export function EventGallery({
  title,
  items,
  total,
  more,
  leave,
  tools,
  staysOnReject,
}: EventGalleryProps) {
  const review = useReview();
  const keys = items.map(({ key }) => key);
  const choice = useChoice(
    keys,
    (place) => items[place] && review.cursor.show(items[place].finding),
  );
  const grid = useCardGrid(choice, USUAL_CARD);
  const page = items.slice(grid.first, grid.first + grid.size);
  useEffect(() => {
    if (grid.first + 2 * grid.size >= items.length) more?.();
  }, [grid.first, items.length]);

  /** Returns the range on an event's card: all of it with a margin or, if it is long, its onset. */
  function cardRange({ finding }: Item) {
    const { samplesIn } = review;
    const wanted = lengthOf(finding) + samplesIn(MARGIN_S);
    const length = clamp(wanted, samplesIn(SHORTEST_S), samplesIn(LONGEST_S));
    const start =
      wanted > length ? finding.start_sample - length / 4 : middleOf(finding) - length / 2;
    return between(start, start + length);
  }
  const { query, traceOf, pxPerMv } = useTraces(page.map(cardRange), grid.picture.width);

  const current = items[choice.place];
  const isDrawn = Boolean(current && traceOf(cardRange(current)));
  const hasSeen = useTapGuard(current?.key, { isDrawn });
  usePane({
    hasSeen,
    target: current?.target ?? null,
    across(direction) {
      if (items[choice.place + direction]) choice.moveTo(choice.place + direction);
      else leave(direction);
    },
    down: (direction) => grid.keys.down?.(direction, false),
    page: grid.keys.page,
    advance(edit) {
      // If that is refused, this episode is still to be accepted; if not, none is left to go to.
      if (edit?.kind === "accept_rest") return;
      if (!staysOnReject || edit?.kind.startsWith("accept")) choice.advance();
    },
  });

  const changes = () => menuItems(Object.values(kindCommands), review);
  return (
    <Panel
      title={title}
      class="grow"
      tools={
        <>
          {tools}
          <LeadChooser />
          <Menu label="Change kind" items={changes} />
          <Pager first={grid.first} size={grid.size} total={total} onTurn={choice.moveFocus} />
        </>
      }
    >
      <div {...grid.holder}>
        {!items.length && <Empty title="None left" />}
        {query.error ? (
          <Failure text={query.error} retry={query.reload} />
        ) : (
          page.map((item, n) => (
            <Card
              key={item.key}
              item={item.key}
              place={grid.first + n}
              choice={{ ...choice, click: (place) => choice.moveTo(place), selectRun: () => {} }}
              caption={
                <>
                  <b class="grow clip">{item.caption}</b>
                  {item.accepted && <Accepted />}
                  {item.time}
                </>
              }
            >
              <Thumbnail
                trace={traceOf(cardRange(item))}
                about={item.finding}
                {...grid.picture}
                pxPerMv={pxPerMv(0.8 * grid.picture.height)}
              />
            </Card>
          ))
        )}
      </div>
    </Panel>
  );
}
