/** Which parts of a report have been on screen. A part is an element named by `data-part`. */

import { useLayoutEffect } from "preact/hooks";
import { busyTimeout } from "@/browser/activity";

/** What scrolls past more quickly has not been seen. */
const DWELL_MS = 150;
const SLACK_PX = 3;
/** Inside a part, this marks a strip that has not been drawn yet. */
const UNDRAWN = ".waiting";

/** In pixels from an element's top. */
type VerticalRange = [top: number, bottom: number];

export class SeenParts {
  private readonly seen = new Set<string>();
  /** How much has been seen of a part that was cut off by its panel's edge. */
  private readonly partly = new Map<string, VerticalRange>();
  private atLastCheck = new Map<string, VerticalRange>();
  private cancelNextCheck: (() => void) | null = null;

  has = (part: string) => this.seen.has(part);

  add = (part: string) => this.seen.add(part);

  /** Returns whether all these parts have been seen. If not, it scrolls to the first unseen. */
  require(parts: string[]): boolean {
    const unseen = new Set(parts.filter((part) => !this.has(part)));
    const scrolled = new Set<Element>();
    for (const [part, element] of partsOnPage()) {
      const panel = element.closest(".scroll, main") as Element;
      if (!unseen.has(part) || scrolled.has(panel)) continue;
      scrolled.add(panel);
      const [top, bottom] = this.partly.get(part) ?? [0, 0];
      const isTall = heightOf(element) > panel.clientHeight;
      const resumePx = isTall && top <= SLACK_PX ? bottom - SLACK_PX : 0;
      const fromTopPx = element.getBoundingClientRect().top - panel.getBoundingClientRect().top;
      panel.scrollBy(0, fromTopPx + resumePx);
    }
    return unseen.size === 0;
  }

  /** Follows the page until the function that it returns is called. */
  watch(): () => void {
    const onChange = () => this.cancelNextCheck ?? this.check();
    const ended = new AbortController();
    for (const type of ["scroll", "resize", "visibilitychange"]) {
      addEventListener(type, onChange, { capture: true, signal: ended.signal });
    }
    const observer = new MutationObserver(onChange);
    const attributeFilter = ["class", "data-part", "open"];
    observer.observe(document.body, { subtree: true, childList: true, attributeFilter });
    this.check();
    return () => {
      ended.abort();
      observer.disconnect();
      this.cancelNextCheck?.();
      this.cancelNextCheck = null;
      this.atLastCheck.clear();
    };
  }

  /** Counts as seen what is on screen now and was at the last check too. */
  private check() {
    const isCovered = document.hidden || document.querySelector("dialog[open]");
    const now = new Map<string, VerticalRange>();
    let isSettled = true;
    for (const [part, element] of isCovered ? [] : partsOnPage()) {
      const extent = this.has(part) ? null : visibleExtent(element);
      if (!extent) continue;
      now.set(part, extent);
      const before = this.atLastCheck.get(part);
      if (before) this.note(part, element, overlap(before, extent));
      isSettled &&= `${before}` === `${extent}`;
    }
    this.atLastCheck = now;
    this.cancelNextCheck = isSettled ? null : busyTimeout(() => this.check(), DWELL_MS);
  }

  private note(part: string, element: Element, [top, bottom]: VerticalRange) {
    if (top >= bottom) return;
    const known = this.partly.get(part);
    const touches = known && top <= known[1] + SLACK_PX && known[0] <= bottom + SLACK_PX;
    const all: VerticalRange = touches
      ? [Math.min(known[0], top), Math.max(known[1], bottom)]
      : [top, bottom];
    this.partly.set(part, all);
    if (all[0] <= SLACK_PX && all[1] >= heightOf(element) - SLACK_PX) this.add(part);
  }
}

/** Records in `seen` what comes on screen while the component is shown. */
export function useSeenParts(seen: SeenParts) {
  useLayoutEffect(() => seen.watch(), [seen]);
}

function partsOnPage(): [string, HTMLElement][] {
  const elements = document.querySelectorAll<HTMLElement>("[data-part]");
  return [...elements].map((element) => [element.dataset.part as string, element]);
}

const heightOf = (element: Element) => element.getBoundingClientRect().height;

const overlap = (one: VerticalRange, other: VerticalRange): VerticalRange => [
  Math.max(one[0], other[0]),
  Math.min(one[1], other[1]),
];

function visibleExtent(element: Element): VerticalRange | null {
  const own = element.getBoundingClientRect();
  const panel = element.closest(".scroll")?.getBoundingClientRect() ?? own;
  const top = Math.max(own.top, panel.top, 0) - own.top;
  const bottom = Math.min(own.bottom, panel.bottom, innerHeight) - own.top;
  return top < bottom && !element.querySelector(UNDRAWN) ? [top, bottom] : null;
}
