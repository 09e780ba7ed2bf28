/** A list whose search and page live in the address. */

import { parameter, setParameters } from "@/browser/router";
import { Pager } from "@/ui/Pager";
import "./patients.css";

const PAGE_ROWS = 50;

export const chosenPage = () => ({
  search: parameter("search") ?? "",
  offset: Number(parameter("offset")) || 0,
  limit: PAGE_ROWS,
});

export function SearchBox({ placeholder }: { placeholder: string }) {
  return (
    <input
      type="search"
      class="record-search"
      aria-label="Search"
      placeholder={placeholder}
      maxLength={200}
      value={parameter("search") ?? ""}
      onInput={({ currentTarget }) => setParameters({ search: currentTarget.value, offset: null })}
    />
  );
}

export function PageFooter({ total }: { total: number }) {
  const turn = (offset: number) => setParameters({ offset: offset || null });
  return (
    <footer class="row">
      <Pager first={chosenPage().offset} size={PAGE_ROWS} total={total} onTurn={turn} />
    </footer>
  );
}
