import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** Returns a ref, and its element's inner size in CSS pixels: zeros until it has been laid out. */
export function useSize<Kind extends HTMLElement = HTMLDivElement>() {
  const ref = useRef<Kind>(null);
  const [[width, height], setSize] = useState<[number, number]>([0, 0]);
  useLayoutEffect(() => {
    const element = ref.current as Kind;
    const measure = () => {
      const { clientWidth, clientHeight } = element;
      setSize((old) =>
        old[0] === clientWidth && old[1] === clientHeight ? old : [clientWidth, clientHeight],
      );
    };
    measure();
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return { ref, width, height };
}

/** A ref for the current row or card, which scrolls it into view. */
export function keepInView(element: Element | null) {
  element?.scrollIntoView({ block: "nearest" });
}

export const px = (length: number) => `${length}px`;

export const clamp = (value: number, low: number, high: number) =>
  Math.max(low, Math.min(value, high));

const DRAG_PX = 4; // a press that moves less is a click

export interface Drag {
  onMove?(event: PointerEvent): void;
  onDrop?(event: PointerEvent): void;
  onClick?(event: PointerEvent): void;
}

/** Follows a press of the main button until it is let go. */
export function followPress(press: PointerEvent, { onMove, onDrop, onClick }: Drag) {
  if (press.button !== 0) return;
  press.stopPropagation();
  const ended = new AbortController();
  const options = { signal: ended.signal };
  let dragging = false;
  function move(event: PointerEvent) {
    dragging ||= Math.hypot(event.x - press.x, event.y - press.y) > DRAG_PX;
    if (dragging) onMove?.(event);
  }
  function release(event: PointerEvent) {
    ended.abort();
    (dragging ? onDrop : onClick)?.(event);
  }
  addEventListener("pointermove", move, options);
  addEventListener("pointerup", release, options);
  addEventListener("pointercancel", () => ended.abort(), options);
}
