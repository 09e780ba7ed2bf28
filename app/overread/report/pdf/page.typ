// What every page shares. Every word and drawing arrives ready, as JSON, and stays data.
#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#15181c")
#let muted = rgb("#5b6470")
#let rule = 0.4pt + rgb("#c9ced6")
#let wash = rgb("#f3f5f7")
#let alarm = rgb("#b3261e")
#let caution = rgb("#8a5300")
#let sheet = report.at("sheet", default: none)
#let landscape = sheet != none and sheet.landscape
#let signature = report.signature

#let small(body) = text(size: 6.5pt, fill: muted, body)
#let tag(colour, words) = box(
  stroke: 0.6pt + colour,
  radius: 1.5pt,
  inset: (x: 2.5pt),
  outset: (y: 1.8pt),
  text(size: 0.82em, weight: "bold", fill: colour, words),
)

#let drawing(drawn) = box(width: drawn.width * 1mm, height: drawn.height * 1mm, {
  set text(size: 6.5pt)
  image(bytes(drawn.svg), format: "svg", width: 100%, height: 100%, fit: "stretch")
  for (x, y, words, side, colour, bold) in drawn.texts {
    let (shift, alignment) = (left: (0mm, left), center: (45mm, center), right: (90mm, right)).at(side)
    let label = text(fill: rgb(colour), weight: if bold { "bold" } else { "regular" }, words)
    place(top + left, dx: x * 1mm - shift, dy: y * 1mm - 2mm, box(
      width: 90mm,
      height: 4mm,
      align(alignment + horizon, label),
    ))
  }
})

// Long names shrink rather than push the identifiers off the page.
#let fitted(body) = layout(room => {
  let needed = measure(body).width
  if needed <= room.width { body } else { scale(room.width / needed * 100%, reflow: true, box(width: needed + 1pt, body)) }
})

#let header = {
  let logo = if report.logo != none { image(bytes(report.logo), format: "svg", height: 8mm) }
  grid(
    columns: (3fr, 2fr, auto),
    column-gutter: (3mm, if logo == none { 0mm } else { 3mm }),
    align: (left + bottom, right + bottom, bottom),
    stack(spacing: 1.8mm, fitted(text(size: 11pt, weight: "bold", report.name)), fitted(report.identifiers)),
    stack(spacing: 1.8mm, fitted(text(weight: "bold", report.lab)), fitted({
      if report.simulated { tag(caution, "SIMULATED") + h(1mm) }
      if report.research { tag(caution, "RESEARCH RECORDING") + h(1mm) }
      if signature == none { tag(alarm, "PRELIMINARY") + h(1.5mm) }
      report.title
    })),
    logo,
  )
  v(-0.4mm)
  line(length: 100%, stroke: 0.7pt + ink)
}

#let footer = context small({
  report.study
  if signature == none [, not signed] else [, #signature.report, signed #signature.at]
  [. Made with Overread, which is not a certified medical device.]
  h(1fr)
  counter(page).display("1 / 1", both: true)
})

#let (short-side, long-side) = if report.paper == "a4" { (210mm, 297mm) } else { (215.9mm, 279.4mm) }
#let side-margin = if landscape { (long-side - 260mm) / 2 } else { (short-side - 185mm) / 2 }
#let body-height = (if landscape { short-side } else { long-side }) - 36mm

#let pages(body) = {
  set document(title: report.title + ", " + report.study)
  set text(font: "Noto Sans", size: 8.5pt, fill: ink, number-width: "tabular", lang: "en")
  set par(leading: 0.55em, spacing: 0.75em)
  set page(
    paper: report.paper,
    flipped: landscape,
    margin: (x: side-margin, top: 23mm, bottom: 13mm),
    header: header,
    header-ascent: 3mm,
    footer: footer,
    footer-descent: 3mm,
  )
  body
}
