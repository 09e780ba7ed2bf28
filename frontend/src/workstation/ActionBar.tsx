import type { Signal } from "@preact/signals";
import { CommandButton } from "@/commands/CommandButton";
import { ClassChip } from "@/ecg/BeatLabels";
import { GAINS_MM_PER_MV, SPEEDS_MM_PER_S } from "@/signal/display";
import { targetOf } from "@/study/pane";
import { type Review, useReview } from "@/study/review";
import { Select } from "@/ui/forms";
import { Menu, type MenuItem } from "@/ui/Menu";

const LABEL_COMMANDS = [
  ["labelNormal", "N"],
  ["labelSupraventricular", "S"],
  ["labelVentricular", "V"],
  ["labelFusion", "F"],
  ["labelPaced", "/"],
] as const;

/** Says what the keys will act on, beside the commonest of them and the strip's settings. */
export function ActionBar() {
  const review = useReview();
  const { display } = review;
  return (
    <div class="action-bar row">
      <TargetName />
      <span class="row buttons">
        {LABEL_COMMANDS.map(([id, label]) => (
          <CommandButton key={id} id={id} class="icon">
            <ClassChip label={label} />
          </CommandButton>
        ))}
        <CommandButton id="accept" withKey />
        <CommandButton id="reject" withKey>
          Reject
        </CommandButton>
        <CommandButton id="deleteBeats" withKey />
        <CommandButton id="mark:noise" withKey>
          Noise
        </CommandButton>
      </span>
      <span class="row buttons settings">
        <CommandButton id="calipers" class="quiet" />
        <CommandButton id="keepStrip" class="quiet">
          Keep
        </CommandButton>
        <Menu label="Leads" items={() => leadItems(review)} />
        <Scale label="Speed" setting={display.mmPerS} values={SPEEDS_MM_PER_S} unit="mm/s" />
        <Scale
          label="Gain"
          setting={display.mmPerMv}
          values={GAINS_MM_PER_MV}
          unit="mm/mV"
          factor={display.drawnShares.value[display.mainLead.value]}
        />
      </span>
    </div>
  );
}

function TargetName() {
  const name = targetOf(useReview())?.name;
  return (
    <span class="grow clip target" role="status">
      {name && <span class="muted">Selected: </span>}
      <b>{name || "Nothing selected"}</b>
    </span>
  );
}

interface ScaleProps {
  label: string;
  setting: Signal<number>;
  values: number[];
  unit: string;
  /** What the setting is multiplied by when drawn, as for a lead that was fitted. */
  factor?: number;
}

function Scale({ factor = 1, ...props }: ScaleProps) {
  return (
    <Select
      label={props.label}
      options={props.values.map((value) => [value, `${value * factor} ${props.unit}`])}
      value={props.setting.value}
      onChange={(value) => {
        props.setting.value = value;
      }}
    />
  );
}

function leadItems({ display, facts }: Review): MenuItem[] {
  const toggles = (verb: string, list: Signal<number[]>) =>
    facts.leads.map((name, lead) => {
      const checked = list.value.includes(lead);
      const others = list.value.filter((other) => other !== lead);
      return {
        label: `${verb} ${name}`,
        checked,
        startsGroup: lead === 0,
        disabled: list === display.shownLeads && !others.length,
        run() {
          list.value = checked ? others : [...others, lead].sort((a, b) => a - b);
          const shown = display.shownLeads.value;
          if (!shown.includes(display.mainLead.value)) display.mainLead.value = shown[0] ?? 0;
        },
      };
    });
  return [...toggles("Show", display.shownLeads), ...toggles("Invert", display.invertedLeads)];
}
