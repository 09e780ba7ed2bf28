import type { ComponentChildren } from "preact";
import type { Choice } from "@/study/choice";
import { useReview } from "@/study/review";
import { followPress } from "@/ui/layout";

interface CardProps<Key> {
  choice: Choice<Key>;
  item: Key;
  place: number;
  caption: ComponentChildren;
  onOpen?(): void;
  children: ComponentChildren;
}

export function Card<Key>({ choice, item, place, caption, onOpen, children }: CardProps<Key>) {
  const hasKeys = !useReview().cursor.hasKeys.value;
  const isFocus = place === choice.place;

  /** Selects the cards from this one to the one that the pointer is dragged to. */
  function onPointerDown(press: PointerEvent) {
    let reached = place;
    followPress(press, {
      onMove({ x, y }) {
        const under = document.elementFromPoint(x, y)?.closest<HTMLElement>(".card")?.dataset.place;
        if (under === undefined || Number(under) === reached) return;
        reached = Number(under);
        choice.selectRun(place, reached);
      },
    });
  }

  return (
    <button
      type="button"
      class={`card${isFocus ? " focus" : ""}${hasKeys ? "" : " resting"}`}
      tabIndex={-1}
      aria-pressed={choice.has(item)}
      onClick={(event) => choice.click(place, event)}
      data-place={place}
      onPointerDown={onPointerDown}
      onDblClick={onOpen}
    >
      <span class="picture">{children}</span>
      <span class="caption">{caption}</span>
    </button>
  );
}
