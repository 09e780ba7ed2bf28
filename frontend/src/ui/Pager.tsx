import { integer } from "./format";
import { IconButton } from "./Icon";

interface PagerProps {
  /** The place of the page's first item, from 0. */
  first: number;
  size: number;
  total: number;
  onTurn(first: number): void;
}

export function Pager({ first, size, total, onTurn }: PagerProps) {
  if (total <= size && first === 0) return null;
  const last = Math.min(first + size, total);
  return (
    <>
      <span class="muted small">
        {integer(first + 1)}–{integer(last)} of {integer(total)}
      </span>
      <IconButton
        icon="left"
        label="Previous page"
        disabled={first === 0}
        onClick={() => onTurn(Math.max(first - size, 0))}
      />
      <IconButton
        icon="right"
        label="Next page"
        disabled={last === total}
        onClick={() => onTurn(last)}
      />
    </>
  );
}
