import type { VNode } from "preact";

/** A column's title, with a class for its cell if it needs one, or a whole `th`. */
type Column = string | [title: string, style: "number" | "wide"] | VNode;

/** A table's row of headings. With `hasActions` it ends with one, unseen, over the rows' buttons. */
export function TableHead({ columns, hasActions }: { columns: Column[]; hasActions?: boolean }) {
  function cell(column: Column) {
    if (typeof column === "string") return <th>{column}</th>;
    return Array.isArray(column) ? <th class={column[1]}>{column[0]}</th> : column;
  }
  return (
    <thead>
      <tr>
        {columns.map(cell)}
        {hasActions && (
          <th>
            <span class="hidden-text">Actions</span>
          </th>
        )}
      </tr>
    </thead>
  );
}
