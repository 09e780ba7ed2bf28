// Lays out the blocks of blocks.py.
#import "page.typ": *

#let facts(rows, columns: 1, name-width: auto) = grid(
  columns: (name-width, 1fr) * columns,
  row-gutter: 0.6em,
  column-gutter: 2.5mm,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)

#let data-table(it) = {
  set text(size: if it.header.len() > 9 { 7pt } else { 7.5pt })
  let count = it.header.len()
  let is-left(x) = it.align.at(x) == "l"
  let cells(row) = {
    let rest = count - row.len()
    if rest == 0 { return row }
    row.slice(0, -1) + (table.cell(colspan: rest + 1, align: left, inset: (left: 4mm), text(fill: muted, row.last())),)
  }
  let is-total(y) = it.has_total and y == it.rows.len()
  let rows = it.rows.enumerate(start: 1).map(((y, row)) => if is-total(y) { row.map(strong) } else { row })
  if it.title != "" { block(sticky: true, below: 0.5mm, strong(it.title)) }
  table(
    columns: it.shares.map(share => if share == 0 { auto } else { share * 1fr }),
    align: (x, y) => (if is-left(x) { left } else { right }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => {
      let side = if count > 9 { 0.7mm } else { 1.3mm }
      (left: if x > 0 and is-left(x) { 4mm } else { side }, right: side, y: 1.1mm)
    },
    stroke: (x, y) => if y == 0 { (bottom: 0.6pt + ink) } else if is-total(y) { (top: rule) },
    fill: (x, y) => if y > 0 and calc.even(y) { wash },
    table.header(..it.header.map(name => text(size: 6.5pt, fill: muted, name))),
    ..rows.map(cells).flatten(),
  )
}

#let card(it) = stack(
  spacing: 1.2mm,
  drawing(it.drawing),
  if it.title != "" { text(size: 7pt, weight: "bold", fill: rgb(it.colour), it.title) },
  ..it.lines.map(small),
)

#let lay-out(it) = block(width: 100%, spacing: 3mm, breakable: it.type in ("columns", "paragraph") or it.at("rows", default: ()).len() > 12, {
  if it.type == "paragraph" {
    if it.small { small(it.text) } else { it.text }
  } else if it.type == "facts" {
    if it.title != "" { block(below: 2mm, strong(it.title)) }
    facts(it.rows, columns: it.columns)
  } else if it.type == "table" {
    data-table(it)
  } else if it.type == "figure" {
    drawing(it.drawing)
  } else if it.type == "card" {
    card(it)
  } else if it.type == "columns" {
    grid(columns: (1fr,) * it.count, column-gutter: if it.count > 3 { 2mm } else { 5mm }, row-gutter: 3mm, ..it.blocks.map(lay-out))
  } else { panic("unknown block", it.type) }
})

#let ruled(title) = block(width: 100%, inset: (bottom: 1.4mm), stroke: (bottom: rule), title)

// Kept on one page unless it is taller than this share of one. Then each page repeats its title.
#let titled(title, body, gap: 2.5mm, above: 7mm, most: 0.4) = context {
  let whole = grid(columns: 100%, row-gutter: gap, grid.header(title), body)
  block(above: above, width: 100%, breakable: measure(block(width: 185mm, whole)).height > most * body-height, whole)
}

#let section(it) = titled(ruled(heading(it.title)), {
  for each in it.blocks { lay-out(each) }
  if it.note != "" { block(above: 2mm, small(it.note)) }
})
