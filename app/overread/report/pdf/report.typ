#import "page.typ": *
#import "blocks.typ": facts, ruled, section, titled
#show: pages
#show heading: it => block(above: 1.3em, below: 0.6em, sticky: true, text(size: 0.78em, weight: "bold", it.body))

#let tags = (call_now: tag(alarm, "Call now"), read_today: tag(caution, "Read today"))

// A number stays on the line of its unit or month.
#let with-unit = regex("\\d[\\d,.]* (bpm|ms|s|min|h|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\\b")

// A label, the words, and the strips that show them. A twelve-lead sheet leaves no room for groups.
#let lines(title, rows, labelled: true) = if rows.len() > 0 {
  heading(title)
  show with-unit: box
  let cells(it) = (
    if it.urgency in tags { tags.at(it.urgency) } else if labelled { text(fill: muted, it.label) },
    if it.urgency in tags { strong(it.text) } else { it.text },
    align(right, text(size: 0.8em, fill: muted, it.strips)),
  )
  grid(
    columns: (if landscape { auto } else { 10em }, 1fr, auto),
    inset: (x, y) => (y: 0.42em, right: if x < 2 { 1.5mm } else { 0mm }),
    stroke: (x, y) => (top: rule),
    ..rows.map(cells).flatten(),
  )
}

#let question = if report.question != "" { block(above: 1.1em, [*Referral question:* #report.question]) }

#let impression = {
  if report.impression != "" {
    block(width: 100%, above: 1em, inset: 0.85em, fill: wash, stroke: (left: 2pt + ink), {
      heading[Impression]
      set text(size: 1.08em)
      show with-unit: box
      for line in report.impression.split("\n") { block(spacing: 0.75em, line.trim()) }
    })
  }
}

#let findings = {
  lines("Findings", report.findings, labelled: not landscape)
  lines("Symptoms, and their correlation with arrhythmia", report.symptoms)
  if report.doses != "" { block(above: 1em, [*Doses:* #report.doses]) }
}

#let remarks = {
  if report.summary != "" { block(above: 1em, [*Technician's summary:* #report.summary]) }
  if report.call != "" { block(above: 1em, [*Call:* #report.call]) }
  if report.not_assessed != "" { block(above: 1em, [*Not assessed:* #report.not_assessed.]) }
  for words in report.cautions { block(text(fill: caution, words)) }
}

#let signed = block(width: 100%, above: 1em, inset: (top: 0.7em), stroke: (top: 0.7pt + ink), breakable: false, {
  if signature == none {
    text(weight: "bold", fill: alarm)[Preliminary: no physician has signed this report.]
  } else [Signed electronically by *#signature.physician* on #signature.at.]
  if report.technician != none [ Edited by #report.technician.]
})

#let strip-row(row) = block(breakable: false, above: 1.5mm, below: 0mm, stack(
  spacing: 1mm,
  drawing(row.drawing),
  small(row.time + h(1fr) + [25 mm/s, 10 mm/mV; intervals in ms]),
))

#let first-page(pictures) = {
  if signature != none and signature.amendment != "" {
    block(width: 100%, inset: 0.7em, stroke: 0.7pt + caution, radius: 2pt, signature.amendment)
  }
  if landscape {
    grid(columns: (2.8fr, 4fr, 3.4fr), column-gutter: 6mm, facts(report.details) + question, findings, impression + remarks + signed)
  } else {
    facts(report.details, columns: 2)
    question
    impression
    findings
  }
  pictures
  if not landscape { remarks + signed }
}

#let fits(size, body, spare) = {
  let width = if landscape { 260mm } else { 185mm }
  measure(block(width: width, text(size: size, body))).height < body-height - 1mm - spare
}

#let long-details = for (name, words) in report.long_details { heading(name) + words }

// The type shrinks a little so that a busy study is still signed on its first page.
#if sheet != none {
  let body = first-page(block(above: 3mm, below: 1.5mm, drawing(sheet.drawing)) + small(sheet.note))
  body += block(small(report.limits)) + long-details
  context {
    let size = (9pt, 8.5pt, 8pt, 7.5pt, 7pt, 6.5pt).find(size => fits(size, body, 0mm))
    text(size: if size == none { 7.5pt } else { size }, body)
  }
} else {
  let trend(it) = if it.trend != none { block(above: 4mm, below: 0mm, drawing(it.trend)) }
  let strip(it) = if it.strip != none {
    block(above: 2mm, below: 0mm, text(size: 6.5pt, weight: "bold", fitted(it.strip.caption))) + strip-row(it.strip)
  }
  let (roomy, compact) = report.pictures
  context {
    // Where even small type leaves no room, the strip goes first, and then the trend moves on.
    let layouts = (
      (trend(roomy) + strip(roomy), (9pt, 8.5pt, 8pt)),
      (trend(roomy) + strip(compact), (8.5pt, 8pt, 7.5pt)),
      (trend(compact) + strip(compact), (8pt, 7.5pt, 7pt, 6.5pt)),
      (trend(compact), (8pt, 7.5pt, 7pt)),
      (none, (8pt, 7pt, 6.5pt)),
    )
    let chosen = none
    for (pictures, sizes) in layouts {
      let spare = measure(block(width: 185mm, pictures)).height + 6mm
      let size = sizes.find(size => fits(size, first-page(none), spare))
      if size != none {
        chosen = (size, pictures)
        break
      }
    }
    let (size, pictures) = if chosen == none { (7.5pt, none) } else { chosen }
    text(size: size, first-page(pictures))
    if chosen != none { pagebreak() }
    if pictures == none { trend(roomy) }
    long-details
  }
}

#for it in report.sections { section(it) }

#for (number, strip) in report.strips.enumerate(start: 1) {
  if number == 1 { block(above: 8mm, below: 0mm, sticky: true, ruled(heading[Strips])) }
  let caption = text(size: 8pt, weight: "bold")[Strip #number. #strip.caption]
  titled(caption, strip.rows.map(strip-row).join(), gap: 1.5mm, above: if number == 1 { 3mm } else { 5mm }, most: 0.55)
}

#for it in report.appendices { section(it) }
