#import "page.typ": *
#show: pages

#for drawn in report.pages {
  pagebreak(weak: true)
  small(report.note)
  block(above: 1mm, drawing(drawn))
}
