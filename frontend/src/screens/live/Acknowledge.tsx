import { answer, api } from "@/api/client";
import type { Schemas } from "@/api/types";
import { notifyError } from "@/ui/Notices";
import { useTapGuard } from "@/ui/tapGuard";
import { TIMEOUT_MS } from "./polling";

interface AcknowledgeProps {
  alerts: Schemas["LiveEvent"][];
  /** The alerts and events drawn above it. When they change, another button was in its place. */
  below?: Schemas["LiveEvent"][];
  label?: string;
  primary?: boolean;
  /** Called after a refusal too, which means that what is shown is stale. */
  onAnswer(): void;
}

export function Acknowledge(props: AcknowledgeProps) {
  const { alerts, below = [], label = "Acknowledge" } = props;
  const hasSeen = useTapGuard([...below, ...alerts].map(({ id }) => id).join());
  async function acknowledge() {
    const body = { alert_ids: alerts.map(({ id }) => id) };
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    await answer(api.POST("/api/v1/live/acknowledge", { body, signal })).catch(notifyError);
    props.onAnswer();
  }
  return (
    <button
      type="button"
      class={props.primary ? "primary acknowledge" : "acknowledge"}
      aria-disabled={hasSeen.isTooSoon.value}
      onClick={() => hasSeen() && acknowledge()}
    >
      {label}
    </button>
  );
}
