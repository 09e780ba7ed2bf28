/** Background work for an open study: the URL, presence and offers of similar beats. */

import { effect } from "@preact/signals";
import { useEffect, useLayoutEffect } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useInterval } from "@/api/hooks";
import { between, lengthOf } from "@/api/types";
import { busyTimeout } from "@/browser/activity";
import { parameter, withParameters } from "@/browser/router";
import { saves } from "@/saving/saves";
import { notify } from "@/ui/Notices";
import { isRunning } from "./badges";
import { hasPeriod } from "./PeriodChip";
import type { Review } from "./review";

const VISIT_MS = 5000;
const VISIT_WHILE_SCANNING_MS = 1000;
const ADDRESS_DELAY_MS = 250;
const OFFER_DELAY_MS = 200;

/** Keeps the cursor and the period in the URL, in seconds, so that a reload or a link has them. */
export function useAddressOfCursor(review: Review, viewName: string | undefined) {
  const { cursor, rateHz } = review;
  useLayoutEffect(() => {
    const seconds = Number(parameter("at") ?? Number.NaN);
    if (Number.isFinite(seconds)) cursor.goTo(seconds * rateHz);
    const [startS = 0, stopS = 0] = parameter("period")?.split("_").map(Number) ?? [];
    const period = cursor.within(between(startS * rateHz, stopS * rateHz));
    if (lengthOf(period) > 0) review.period.value = period;
  }, []);
  useLayoutEffect(() => {
    cursor.hasKeys.value = false;
  }, [viewName]);
  useEffect(
    () =>
      effect(() => {
        const at = (cursor.sample.value / rateHz).toFixed(2);
        const { start_sample, stop_sample } = review.period.value;
        const ends = [start_sample, stop_sample].map((sample) => +(sample / rateHz).toFixed(4));
        const period = hasPeriod(review) ? ends.join("_") : null;
        function write() {
          const address = withParameters({ at, period });
          if (address !== location.pathname + location.search)
            history.replaceState(null, "", address);
        }
        const timer = setTimeout(write, ADDRESS_DELAY_MS);
        return () => clearTimeout(timer);
      }),
    [viewName],
  );
}

/** Regularly reports the ranges seen, and learns of other users, their edits and new scans. */
export function useVisits(review: Review) {
  async function visit() {
    const seen = review.coverage.unreported();
    const params = { path: review.path };
    const options = { params, body: { seen }, keepalive: true };
    const now = await answer(api.POST("/internal/studies/{study_id}/visit", options));
    review.coverage.reported(seen);
    const known = review.study.peek();
    review.notePresence(now);
    review.noteRevision(now.revision);
    const scanEnded = isRunning(known.latest_scan) && !isRunning(now.latest_scan);
    if (scanEnded) {
      const problem = now.latest_scan?.problem;
      if (problem) notify(`The new scan failed: ${problem}`, "warning", known.id);
      else notify("The new scan is done. The edits have been kept.");
      await review.refresh();
    }
  }
  const tryVisit = () => void visit().catch(() => {}); // the next one makes up for it
  const isScanning = isRunning(review.study.value.latest_scan);
  useInterval(tryVisit, isScanning ? VISIT_WHILE_SCANNING_MS : VISIT_MS);
  useEffect(() => {
    addEventListener("pagehide", tryVisit);
    return () => {
      removeEventListener("pagehide", tryVisit);
      tryVisit();
    };
  }, []);
}

/** After a relabel that no other edit follows at once, asks for the beats like those corrected. */
export function useOffers(review: Review, isShown: boolean) {
  useLayoutEffect(() => {
    if (!isShown) {
      review.offer.value = null; // or a key could take what nobody has seen
      return;
    }
    let [cancel, lastRevision] = [() => {}, 0];
    async function ask(revision: number) {
      const isLast = () => revision === lastRevision && !saves().unsaved.peek().length;
      if (!isLast()) return;
      const params = { path: review.path, query: { revision } };
      const offer = await answer(api.GET("/internal/studies/{study_id}/offer", { params }));
      if (isLast() && offer.samples.length) review.offer.value = { ...offer, revision };
    }
    const stop = saves().onSaved(({ studyId, change }, { revision }) => {
      if (studyId !== review.path.study_id) return;
      lastRevision = revision;
      if (change.action !== "edit" || change.edit.kind !== "relabel") return;
      cancel = busyTimeout(() => ask(revision).catch(() => {}), OFFER_DELAY_MS);
    });
    return () => {
      stop();
      cancel();
      lastRevision = 0;
    };
  }, [isShown]);
}
