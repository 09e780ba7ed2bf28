import { answer, api } from "@/api/client";
import type { Label, Range } from "@/api/types";
import { navigate, parameter, setParameters, withParameters } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { ClassChip } from "@/ecg/BeatLabels";
import { LeadChooser } from "@/ecg/LeadChooser";
import { around } from "@/ecg/traces";
import { Card } from "@/gallery/Card";
import { useCardGrid } from "@/gallery/grid";
import { LABELS, letterOf } from "@/labels/classes";
import { useChoice } from "@/study/choice";
import { PeriodChip } from "@/study/PeriodChip";
import { usePane } from "@/study/pane";
import { useFirstShownAt, useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import type { Target } from "@/study/targets";
import { count, integer } from "@/ui/format";
import { Segments } from "@/ui/forms";
import { Accepted } from "@/ui/Icon";
import { Pager } from "@/ui/Pager";
import { Panel } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { useTapGuard } from "@/ui/tapGuard";
import { Grouping, Morphologies } from "./Morphologies";
import { OpenTemplate } from "./OpenTemplate";
import { CardPicture, type Group, groupKey, groupName } from "./overlay";

const USUAL_CARD = { width: 112, height: 94 };

export function Templates() {
  return parameter("show") === "morphologies" ? <Morphologies /> : <ByTemplate />;
}

function ByTemplate() {
  const review = useReview();
  const period = review.period.value;
  const query = useStudyQuery(["templates", period], async (path) => {
    const params = { path, query: period };
    return {
      period,
      groups: await answer(api.GET("/internal/studies/{study_id}/templates", { params })),
    };
  });
  const shownAt = useFirstShownAt(query, period);
  return (
    <Loaded query={query}>
      {({ groups, period }) => {
        const open = groups.find((group) => groupKey(group) === parameter("open"));
        return open ? (
          <OpenTemplate key={groupKey(open)} group={open} />
        ) : (
          <Grid key={parameter("class")} all={groups} {...{ period, shownAt }} />
        );
      }}
    </Loaded>
  );
}

function Grid({ all, period, shownAt }: { all: Group[]; period: Range; shownAt: number }) {
  const review = useReview();
  const onlyLabel = LABELS.find((label) => label === parameter("class")) ?? null;
  const groups = all.filter(({ label }) => !onlyLabel || label === onlyLabel);
  const keys = groups.map(groupKey);
  const show = (place: number) => review.cursor.show(around(groups[place]?.example_sample ?? 0, 0));
  const choice = useChoice(keys, show, {
    place: Math.max(keys.indexOf(parameter("from") ?? ""), 0),
  });
  const grid = useCardGrid(choice, USUAL_CARD);
  const open = (key?: string) => key && navigate(withParameters({ open: key, from: key }));
  const chosen = groups.filter((group) => choice.has(groupKey(group)));
  usePane({
    ...grid.keys,
    target: targetOf(chosen, all, period, shownAt),
    hasSeen: useTapGuard(keys[choice.place]),
    advance: choice.advance,
    open: () => open(keys[choice.place]),
  });

  const classes = LABELS.filter(
    (label) => label === onlyLabel || all.some((g) => g.label === label),
  );
  const tools = (
    <>
      <PeriodChip />
      <Grouping />
      <Segments<Label | null>
        label="Class"
        options={[[null, "All"], ...classes.map((label) => [label, letterOf(label)] as const)]}
        value={onlyLabel}
        onChange={(label) => setParameters({ class: label })}
      />
      <LeadChooser />
      <button type="button" onClick={() => open(keys[choice.place])}>
        Open <kbd>Enter</kbd>
      </button>
      <CommandButton id="merge" withKey>
        Merge
      </CommandButton>
      <Pager first={grid.first} size={grid.size} total={groups.length} onTurn={choice.moveFocus} />
    </>
  );
  const done = groups.filter((group) => group.reviewed_count === group.count).length;
  return (
    <Panel
      title="Templates"
      note={`${done} of ${groups.length} accepted`}
      class="grow"
      tools={tools}
    >
      <div {...grid.holder}>
        {!groups.length && <Empty title="No beats here" />}
        {grid.picture.width > 0 &&
          groups.slice(grid.first, grid.first + grid.size).map((group, n) => (
            <Card
              key={groupKey(group)}
              item={groupKey(group)}
              place={grid.first + n}
              choice={choice}
              onOpen={() => open(groupKey(group))}
              caption={
                <>
                  <ClassChip label={group.label} />
                  <b class="grow">{integer(group.count)}</b>
                  {group.reviewed_count === group.count && <Accepted />}
                  {group.template >= 0 && `#${group.template + 1}`}
                </>
              }
            >
              <CardPicture group={group} {...grid.picture} />
            </Card>
          ))}
      </div>
    </Panel>
  );
}

function targetOf(chosen: Group[], all: Group[], period: Range, shownAt: number): Target | null {
  const [first] = chosen;
  if (!first) return null;
  const templates = [...new Set(chosen.map(({ template }) => template))];
  const labels = [...new Set(chosen.map(({ label }) => label))];
  // A selection is every pairing of its templates and labels, which must take in no other card.
  const reached = all.filter((g) => templates.includes(g.template) && labels.includes(g.label));
  if (reached.length > chosen.length) return { name: "Nothing: select templates of one class" };
  const beats = count(
    chosen.reduce((sum, group) => sum + group.count, 0),
    "beat",
  );
  return {
    name: `${beats} of ${chosen.length > 1 ? `${chosen.length} templates` : groupName(first)}`,
    shownAt,
    beats: () => ({ templates, labels, ...period }),
    mergeInto: chosen.length > 1 && labels.length === 1 ? first.template : undefined,
  };
}
