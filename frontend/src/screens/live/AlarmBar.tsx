import { hasRole, READERS } from "@/api/account";
import { api, lock } from "@/api/client";
import { Link, path } from "@/browser/router";
import { count } from "@/ui/format";
import { usePoll } from "./polling";
import "./live.css";

const POLL_MS = 4000;

/** A bar for urgent live alerts, above every page but the live board and the lock. */
export function AlarmBar() {
  return lock.value || path.value === "/live" ? null : <Alarm />;
}

function Alarm() {
  const { data } = usePoll(
    ["live alarm"],
    (signal) => api.GET("/internal/live/alarm", { signal }),
    POLL_MS,
  );
  if (!data || !(data.call_now || data.escalated || data.stalled)) return null;
  const text = [
    data.escalated > 0 &&
      `Escalated: nobody has acknowledged ${count(data.escalated, "live alert")}.`,
    data.call_now > 0 && `${count(data.call_now, "call-now alert")} waiting.`,
    data.stalled > 0 && `The monitor is not analysing ${count(data.stalled, "live patient")}.`,
  ];
  return (
    <div class={`alarm-bar row ${data.escalated || data.stalled ? "escalated" : ""}`} role="alert">
      <b>{text.filter(Boolean).join(" ")}</b>
      {hasRole(...READERS) ? (
        <Link href="/live">Open the board</Link>
      ) : (
        "Tell a technician or a physician."
      )}
    </div>
  );
}
