#import "page.typ": *
#import "blocks.typ": section
#show: pages
#show heading: it => block(above: 1.25em, below: 0.6em, sticky: true, text(size: 0.8em, weight: "bold", it.body))

#let facts(rows, columns: 1, name-width: 7.4em) = grid(
  columns: (name-width, 1fr) * columns,
  row-gutter: 0.6em,
  column-gutter: 1mm,
  ..rows.map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)

#let conclusions = {
  [= Conclusions]
  let tags = (call_now: tag(alarm, "Call now"), read_today: tag(caution, "Read today"))
  let items = report.conclusions.filter(c => not c.denies).map(c => {
    if c.urgency in tags { tags.at(c.urgency) + h(1.5mm) + text(weight: "bold", c.text) } else { c.text }
  })
  let denials = report.conclusions.filter(c => c.denies).map(c => c.text)
  if denials.len() > 0 { items.push(denials.join(" ")) }
  list(spacing: 0.7em, ..items)
  if report.symptoms.len() > 0 {
    [= At symptoms]
    list(spacing: 0.6em, ..report.symptoms)
  }
  if report.doses != "" { block(above: 1em, [*Doses:* #report.doses]) }
}

#let remarks = {
  if report.summary != "" {
    [= Technician's summary]
    report.summary
  }
  block(above: 1.2em, [*Not assessed:* #report.not_assessed])
  for words in report.cautions { block(text(fill: caution, words)) }
}

#let signed = block(width: 100%, above: 1em, inset: 0.8em, fill: wash, radius: 2pt, breakable: false, {
  if signature == none {
    text(weight: "bold", fill: alarm)[Preliminary: no physician has signed this report.]
  } else [Signed electronically by *#signature.physician* on #signature.at.]
  if report.technician != none [ Edited by #report.technician.]
})

#let first-page = {
  if signature != none and signature.amendment != "" {
    block(width: 100%, inset: 0.7em, stroke: 0.7pt + caution, radius: 2pt, signature.amendment)
  }
  if landscape {
    let details = facts(report.details, name-width: 6em)
    grid(columns: (3fr, 4fr, 3fr), column-gutter: 6mm, details, conclusions + signed, remarks)
  } else {
    facts(report.details, columns: 2, name-width: 6em)
    conclusions
  }
  if sheet != none {
    block(above: 3mm, below: 1.5mm, drawing(sheet.drawing))
    small(sheet.note)
  } else {
    let group(it) = [= #it.title] + facts(it.rows)
    block(above: 1.2em, grid(columns: (1fr, 1fr), column-gutter: 4mm, inset: (y: 0.8em), stroke: (top: rule, bottom: rule), ..report.figures.map(group)))
  }
  if not landscape { remarks + signed }
  block(small(report.limits))
  for (name, words) in report.long_details [
    = #name
    #words
  ]
}

// The type shrinks a little so that a busy study still has all of this on one page.
#context {
  let width = if landscape { 260mm } else { 185mm }
  let fits(size) = measure(block(width: width, text(size: size, first-page))).height < body-height - 1mm
  let size = (9pt, 8.5pt, 8pt, 7.5pt, 7pt, 6.5pt).find(fits)
  text(size: if size == none { 7.5pt } else { size }, first-page)
}

#let data-table(it) = {
  [= #it.title]
  set text(size: if it.numeric { 7pt } else { 8pt })
  let count = it.header.len()
  let cells(row) = {
    let rest = count - row.len()
    if rest == 0 { return row }
    row.slice(0, -1) + (table.cell(colspan: rest + 1, align: left, inset: (left: 4mm), text(fill: muted, row.last())),)
  }
  let is-total(y) = it.has_total and y == it.rows.len()
  let rows = it.rows.enumerate(start: 1).map(((y, row)) => if is-total(y) { row.map(strong) } else { row })
  table(
    columns: if it.numeric { (16mm, 16mm, 1.3fr) + (1fr,) * (count - 3) } else { (33mm, ..it.shares.map(share => share * 1fr)) },
    align: (x, y) => (if it.numeric and x > 0 { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 0.7mm, y: 1.1mm),
    stroke: (x, y) => if y == 0 { (bottom: 0.6pt + ink) } else if is-total(y) { (top: rule) },
    fill: (x, y) => if y > 0 and calc.even(y) { wash },
    table.header(..it.header.map(name => text(size: 6.3pt, fill: muted, name))),
    ..rows.map(cells).flatten(),
  )
  if it.note != "" { small(it.note) }
}

#if sheet == none {
  pagebreak()
  [= Trends]
  stack(spacing: 1mm, ..report.trends.map(drawing))
  [= Histograms]
  grid(columns: 2, column-gutter: 5mm, row-gutter: 2mm, ..report.histograms.map(drawing))

  if report.templates.len() > 0 {
    [= Main templates #h(2mm) #text(weight: "regular", small[25 mm/s, 10 mm/mV. The median of up to 15 beats, drawn over them.])]
    let card(it) = stack(
      spacing: 1.2mm,
      drawing(it.drawing),
      text(size: 7pt, weight: "bold", fill: rgb(it.colour), it.title),
      small(it.count),
    )
    grid(columns: (1fr,) * 8, row-gutter: 3mm, ..report.templates.map(it => block(breakable: false, card(it))))
  }
}

#{
  for it in report.sections { section(it) }
  for it in report.tables { data-table(it) }

  if report.strips.len() > 0 { [= Strips] }
  for strip in report.strips {
    block(above: 4mm, below: 1.5mm, sticky: true, text(size: 8pt, weight: "bold", strip.caption))
    for row in strip.rows {
      block(breakable: false, above: 1.5mm, stack(
        spacing: 1mm,
        drawing(row.drawing),
        small(row.time + h(1fr) + [25 mm/s, 10 mm/mV; intervals in ms]),
      ))
    }
  }
}
