import type { ComponentChildren } from "preact";
import type { Choice } from "@/study/choice";
import { useReview } from "@/study/review";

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
  return (
    <button
      type="button"
      class={`card${isFocus ? " focus" : ""}${hasKeys ? "" : " resting"}`}
      tabIndex={-1}
      aria-pressed={choice.has(item)}
      onClick={(event) => choice.click(place, event)}
      onDblClick={onOpen}
    >
      <span class="picture">{children}</span>
      <span class="caption">{caption}</span>
    </button>
  );
}
