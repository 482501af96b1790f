// The look of the printed book. Pandoc's output is appended to this file.

#let (title, author, copyright) = sys.inputs
#let blue = rgb("#0b57c4")
#let edges = (
  goals: rgb("#999999"),
  definition: rgb("#e69f00"),
  theorem: rgb("#0072b2"),
  algorithm: rgb("#009e73"),
)

#set document(title: title, author: author)
#set text(lang: "en", region: "gb", size: 11pt)
#set par(justify: true, spacing: 0.95em)
#set page(paper: "a4", margin: (x: 24mm, y: 25mm))
#show link: set text(blue)
#set math.mat(column-gap: 1em)

// Headings: parts, then chapters, then sections. A part's name tops its first page.
#show heading: set par(justify: false)
#show heading: set text(hyphenate: false)
#show heading.where(level: 1): it => {
  pagebreak(weak: true)
  text(12pt, luma(90), weight: "regular", upper(it.body))
}
#show heading.where(level: 2): it => {
  context {
    let before = query(selector(heading).before(here(), inclusive: false))
    if before.len() > 1 and before.at(-2).level > 1 { pagebreak(weak: true) }
  }
  block(above: 1em, below: 1em, sticky: true, text(22pt, it.body))
}
#show heading.where(level: 3): set text(14pt)
#show heading.where(level: 3): set block(above: 1.6em, below: 0.8em)
#show heading.where(level: 4): set block(above: 1.4em, below: 0.8em)

// A line has room for 92 columns. A table that is a little wider is made smaller, and a
// long message wraps. A short listing is not split.
#show raw.where(block: true): it => {
  let widths = it.lines.map(line => line.text.clusters().len()).filter(n => n <= 115)
  set text(8pt * 92 / calc.max(92, ..widths))
  set par(justify: false)
  let output = it.lang == "output"
  block(
    width: 100%,
    inset: 6pt,
    above: if output { 0.5em } else { 1.3em },
    below: 1.3em,
    breakable: it.lines.len() > 20,
    fill: if not output { luma(244) },
    stroke: if output { (left: 1pt + luma(170)) },
    it,
  )
}

#set table(stroke: (_, y) => (bottom: 0.4pt + luma(if y == 0 { 0 } else { 200 })))
#show table: set text(9.5pt)
#show table: set par(justify: false)
#show table.cell.where(y: 0): strong
#show figure.where(kind: table): set block(breakable: true)
#show table: it => layout(room => block(
  breakable: measure(it, width: room.width).height > 110mm,
  it,
))

#let spot(anchor) = block(height: 0pt, below: 0pt, sticky: true, anchor)
#let keep(body) = block(above: 1.3em, below: 0.6em, sticky: true, body)
#let folded(body) = keep(text(9pt, luma(70), style: "italic", body))
#let page-of(anchor) = context link(anchor, str(counter(page).at(anchor).first()))

#let result(kind, body) = block(
  width: 100%,
  inset: (x: 9pt, y: 8pt),
  spacing: 1.2em,
  breakable: false,
  fill: edges.at(kind).lighten(91%),
  stroke: (left: 2.5pt + edges.at(kind)),
  body,
)

// A formula that is too wide for its place is made smaller.
#let displayed(number, formula) = layout(room => {
  let free = room.width - if number == none { 0pt } else { 70pt }
  let wide = measure(formula).width
  set text(size: calc.min(1, free / wide) * 1em)
  set math.equation(numbering: _ => [(#number)]) if number != none
  block(width: 100%, formula)
})

#let pictures(body) = block(width: 100%, above: 1.3em, sticky: true, {
  set align(center)
  context {
    let tall = measure({ set image(width: 114mm); body }).height
    set image(width: calc.min(1, 200mm / tall) * 114mm)
    body
  }
})
// A tall one comes in strips, between which a page may end.
#let picture(body) = block(width: 100%, spacing: 1.3em, {
  set align(center)
  set image(width: 114mm)
  set par(spacing: 0pt)
  body
})
#let stills(..frames) = block(above: 1.3em, breakable: false, sticky: true, {
  set text(8.5pt)
  set par(justify: false)
  set image(width: 100%)
  grid(columns: (1fr, 1fr), inset: 4pt, stroke: 0.4pt + luma(200), ..frames)
})
#let item-caption(body) = block(
  inset: (x: 1.5em),
  above: 0.9em,
  below: 1.5em,
  breakable: false,
  text(9.5pt, body),
)
#let exercise(body) = block(above: 1.3em, body)
#let pointer(body) = align(right, block(above: 0.6em, text(9pt, emph(body))))
#let source(body) = block(breakable: false, {
  set text(10pt)
  set par(justify: false)
  pad(left: 1.5em, { set par(first-line-indent: (amount: -1.5em, all: true)); body })
})
#let letters(body) = columns(2, body)
#let index(body) = {
  set text(9.5pt)
  set par(justify: false)
  set list(marker: none, body-indent: 0pt)
  show strong: it => block(sticky: true, above: 1.3em, it)
  body
}

#page(align(center + horizon)[
  #text(30pt, weight: "bold", title)
  #v(1em)
  #text(14pt, author)
  #v(3em)
  #image("/book/_static/traffic.png", width: 120mm, alt: "Traffic jams on a ring road.")
  #v(3em)
  #block(width: 120mm, text(9.5pt)[
    © #copyright. The text is under the MIT licence, and the data sets keep their own
    terms. Every chapter is also a notebook that runs. There, the code that draws the
    figures and checks the results is folded away. This edition prints only the output of a folded
    cell, and a few frames of each explorer, which has sliders, or player, which has buttons.
  ])
])

#set page(numbering: "1", header: context {
  let chapters = query(heading.where(level: 2))
  let begun = chapters.filter(it => it.location().page() <= here().page())
  if begun != () and begun.last().location().page() < here().page() {
    align(right, text(9pt, luma(90), begun.last().body))
  }
})

#show outline.entry.where(level: 1): it => block(above: 1.2em, sticky: true, strong(it.body()))
#outline(title: [Contents], depth: 2, indent: 1em)

