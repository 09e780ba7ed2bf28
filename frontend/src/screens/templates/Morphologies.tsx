import { useLayoutEffect, useRef } from "preact/hooks";
import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { parameter, setParameters } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { LeadChooser } from "@/ecg/LeadChooser";
import { around } from "@/ecg/traces";
import { Card } from "@/gallery/Card";
import { useChoice } from "@/study/choice";
import { usePane } from "@/study/pane";
import { useFirstShownAt, useStudyQuery } from "@/study/queries";
import { useReview } from "@/study/review";
import type { Target } from "@/study/targets";
import { count, integer, share } from "@/ui/format";
import { Segments } from "@/ui/forms";
import { Accepted } from "@/ui/Icon";
import { Panel, Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { useTapGuard } from "@/ui/tapGuard";
import { BurdenCharts } from "./BurdenCharts";
import { CardPicture, type Group } from "./overlay";
import "./templates.css";

type Found = Schemas["Morphologies"];
type Morphology = Schemas["PvcMorphology"];
interface Member {
  group: Group;
  of: Morphology;
}

const PICTURE = { width: 88, height: 60 };

const nameOf = ({ number }: Morphology) => (number ? `Morphology ${number}` : "Unclassified");

/** Switches the view between all the templates, and the PVCs' by morphology. */
export function Grouping() {
  return (
    <Segments
      label="Grouping"
      options={[
        [null, "By class"],
        ["morphologies", "PVC morphologies"],
      ]}
      value={parameter("show") === "morphologies" ? "morphologies" : null}
      onChange={(show) => setParameters({ show })}
    />
  );
}

export function Morphologies() {
  const query = useStudyQuery(["pvc-morphologies"], (path) =>
    answer(api.GET("/internal/studies/{study_id}/pvc-morphologies", { params: { path } })),
  );
  const shownAt = useFirstShownAt(query);
  return <Loaded query={query}>{(found) => <List {...{ found, shownAt }} />}</Loaded>;
}

function List({ found, shownAt }: { found: Found; shownAt: number }) {
  const review = useReview();
  const { morphologies } = found;
  const members = morphologies.flatMap((of) =>
    of.templates.flatMap((template) =>
      found.templates.filter((g) => g.template === template).map((group) => ({ group, of })),
    ),
  );
  const keys = members.map(({ group }) => group.template);
  function show(place: number) {
    const { group, of } = members[place] as Member;
    const { example_sample } = group.template === of.templates[0] ? of : group;
    review.cursor.show(around(example_sample, 0));
  }
  const choice = useChoice(keys, show);
  const focus = members[choice.place];
  const row = focus ? morphologies.indexOf(focus.of) : 0;
  usePane({
    target: targetOf(
      members.filter(({ group }) => choice.has(group.template)),
      shownAt,
    ),
    hasSeen: useTapGuard(keys[choice.place]),
    across: (direction, extend) => choice.moveTo(choice.place + direction, extend),
    down(direction, extend) {
      const next = members.findIndex(({ of }) => of === morphologies[row + direction]);
      if (next >= 0) choice.moveTo(next, extend);
    },
    selectAll: () => choice.select("all"),
    advance: (edit) =>
      edit?.kind === "group_pvcs" ? choice.moveTo(choice.place) : choice.advance(),
  });
  const list = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    list.current?.querySelector(".card.focus")?.scrollIntoView({ block: "nearest" });
  }, [choice.place, focus?.of.key]);

  const tools = (
    <>
      <Grouping />
      <LeadChooser />
      <CommandButton id="merge" withKey>
        Merge
      </CommandButton>
      <CommandButton id="split" withKey>
        Split
      </CommandButton>
    </>
  );
  const note = found.is_assessed
    ? "Ctrl-click templates to merge their morphologies, or to split them off"
    : "Not assessed by this scan: scan again, or group the templates yourself";
  return (
    <Panel title="Templates" class="grow" {...{ note, tools }}>
      {!focus ? (
        <Empty title="No PVCs" />
      ) : (
        <div ref={list} class="morphologies">
          <Scroll>
            {morphologies.map((one) => (
              <section key={one.key} aria-label={nameOf(one)}>
                <Figures morphology={one} />
                <div class="members">
                  {members.map(
                    ({ group, of }, place) =>
                      of === one && (
                        <Card
                          key={group.template}
                          item={group.template}
                          caption={<Caption group={group} />}
                          {...{ place, choice }}
                        >
                          <CardPicture group={group} range={review.whole} {...PICTURE} />
                        </Card>
                      ),
                  )}
                </div>
              </section>
            ))}
          </Scroll>
          <BurdenCharts name={nameOf(focus.of)} burdens={found.burdens} row={row} />
        </div>
      )}
    </Panel>
  );
}

function Figures({ morphology }: { morphology: Morphology }) {
  const { beat_count, coupling_ms, coupling_range_ms: range } = morphology;
  const facts = [
    `${count(beat_count, "PVC")} (${share(morphology.percent_of_pvcs)})`,
    `burden ${share(morphology.burden_percent)}`,
    morphology.number &&
      coupling_ms &&
      `coupling ${coupling_ms} ms${range ? ` (80% within ${range[0]} to ${range[1]})` : ""}`,
  ];
  return (
    <p class="small">
      <b>{nameOf(morphology)}</b> <span class="muted">{facts.filter(Boolean).join(" · ")}</span>
    </p>
  );
}

const Caption = ({ group }: { group: Group }) => (
  <>
    <b class="grow">{integer(group.count)}</b>
    {group.reviewed_count === group.count && <Accepted />}
    {group.template >= 0 && `#${group.template + 1}`}
  </>
);

/**
 * Returns the chosen templates as a target.
 * Merging takes whole morphologies, but of the unclassified PVCs only the chosen templates.
 */
function targetOf(chosen: Member[], shownAt: number): Target | null {
  const [first] = chosen;
  if (!first) return null;
  const templates = chosen.map(({ group }) => group.template);
  const joining = chosen
    .filter(({ of }) => of !== first.of)
    .flatMap(({ group, of }) => (of.number ? of.templates : [group.template]));
  const isWhole = !joining.length && first.of.number && chosen.length === first.of.templates.length;
  const kind = "group_pvcs";
  const beats = chosen.reduce((sum, { group }) => sum + group.count, 0);
  return {
    name: `${count(beats, "PVC")} of ${count(chosen.length, "template")}`,
    shownAt,
    beats: () => ({ templates, labels: ["V"] }),
    regroupings: {
      merge: joining.length
        ? { kind, templates: [...new Set(joining)], morphology: first.of.key }
        : undefined,
      split: isWhole ? undefined : { kind, templates, morphology: null },
    },
  };
}
