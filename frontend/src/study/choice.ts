import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import { clamp } from "@/ui/layout";
import { ReviewContext } from "./review";

interface Chosen<Key> {
  focus?: Key;
  /** Where the focus was, for when its item goes and the next moves up. */
  place: number;
  anchor: number;
  /** Left out, the focus alone is chosen. */
  many?: ReadonlySet<Key> | "all";
}

/**
 * Keeps the focus and the selection of a list or a grid whose items come and go.
 * `onFocus` is called for each move that the user makes, and for an item that moves up.
 */
export function useChoice<Key>(
  keys: Key[],
  onFocus: (place: number) => void,
  /** In a passive list no item moves up: when the focused one goes, nothing has the focus. */
  start: { place: number; all?: boolean; passive?: boolean } = { place: 0 },
) {
  const first = { place: start.place, anchor: 0, many: start.all ? ("all" as const) : undefined };
  const [chosen, setChosen] = useState<Chosen<Key>>(first);
  const found = chosen.focus === undefined ? -1 : keys.indexOf(chosen.focus);
  const place = found >= 0 || start.passive ? found : Math.min(chosen.place, keys.length - 1);
  const focus = keys[place];
  const shown = useRef<Key>(undefined);

  function change(to: number, rest: Partial<Chosen<Key>> = {}) {
    const next = clamp(to, 0, keys.length - 1);
    if (!keys.length) return;
    shown.current = keys[next];
    setChosen({ focus: keys[next], place: next, anchor: next, ...rest });
    onFocus(next);
  }

  // While the person works on the strip, an item that moves up must not take the keys from them.
  const isOnStrip = useContext(ReviewContext)?.cursor.hasKeys.value && shown.current !== undefined;
  useLayoutEffect(() => {
    if (focus === undefined || focus === shown.current || isOnStrip) return;
    change(place, { many: chosen.many });
  }, [focus, isOnStrip]);

  const { many } = chosen;
  const has = (key: Key) => many === "all" || (many ? many.has(key) : key === focus);
  const list = (): Key[] => (many === "all" ? keys : keys.filter(has));

  function selectRun(anchor: number, next: number) {
    const run = keys.slice(Math.min(anchor, next), Math.max(anchor, next) + 1);
    change(next, { anchor, many: new Set(run) });
  }

  const moveTo = (to: number, extend = false) =>
    extend ? selectRun(chosen.anchor, clamp(to, 0, keys.length - 1)) : change(to);

  /** Selects one item; with Shift, a run of them; with Ctrl, one more or one fewer. */
  function click(to: number, event: MouseEvent) {
    if (!event.ctrlKey && !event.metaKey) return moveTo(to, event.shiftKey);
    const [others, key] = [new Set(list()), keys[to] as Key];
    if (!others.delete(key)) others.add(key);
    change(to, { many: others });
  }

  const select = (some: Key[] | "all", to = place) =>
    change(to, { many: some === "all" ? some : new Set(some) });
  const size = many === "all" ? keys.length : many ? many.size : Number(focus !== undefined);
  /** Moves the focus and keeps a selection of many. */
  const moveFocus = (to: number) => change(to, { many });
  /** Moves on to the first item after the selected ones, as after a verdict. */
  const advance = () => change(many === "all" ? place : keys.findLastIndex(has) + 1);
  return {
    count: keys.length,
    place,
    size,
    has,
    list,
    moveTo,
    moveFocus,
    advance,
    click,
    select,
    selectRun,
  };
}

export type Choice<Key> = ReturnType<typeof useChoice<Key>>;
