// The look of the PDF. The builder appends the cover and the pages.
// No name here may be one that Typst's mathematics has, such as accent or sans.
#let book-blue = rgb("#0173b2")
#let sans-fonts = ("DejaVu Sans", "Noto Sans CJK SC")
// The bold comes under this name. It gives its Simplified forms to text whose lang is zh.
#let bold-fonts = ("DejaVu Sans", "Noto Sans CJK JP")

#let book(title: "", author: "", season: "", contents: "", footer: "", language: "en", body) = {
  set document(title: title, author: author, date: none)
  // In Chinese, quotation marks and dashes are the wide ones of the Chinese font.
  let chinese = language == "zh"
  let serif(others) = if chinese {
    ((name: "Libertinus Serif", covers: "latin-in-cjk"), (name: others.first(), covers: "latin-in-cjk"), others.last())
  } else { ("Libertinus Serif", ..others) }
  set text(font: serif(sans-fonts), size: if chinese { 10pt } else { 10.5pt }, lang: language)
  show strong: set text(font: serif(bold-fonts))
  show: rest => if chinese {
    set par(leading: 0.85em, spacing: 1.2em)
    rest
  } else {
    show regex("\p{Han}+"): set text(lang: "zh")
    set par(spacing: 0.95em)
    rest
  }
  show regex("\d[\d,.]* t\b|\d[\d,.]*[万亿]?[吨元]"): box  // a tonnage stays on one line
  set page(paper: "a4", margin: (x: 2.1cm, y: 2.3cm))
  show link: set text(fill: book-blue)
  show heading: set text(font: bold-fonts, size: 9.5pt, fill: book-blue, hyphenate: false)
  show heading: set block(above: 1.5em, below: 0.8em)
  show heading.where(level: 1): set text(size: 16pt)
  show heading.where(level: 2): set text(size: 12pt)
  show heading.where(level: 3): set text(size: 10pt)
  show math.equation: set text(font: ("New Computer Modern Math", ..sans-fonts))
  show raw: set text(size: 8.5pt)

  v(26%)
  text(font: bold-fonts, size: 26pt, weight: "bold", fill: book-blue, title)
  line(length: 100%, stroke: 1.5pt + book-blue)
  text(size: 17pt, season)
  parbreak()
  text(size: 13pt, author)
  pagebreak()

  set page(footer: context {
    set text(size: 8.5pt, fill: luma(90))
    grid(columns: (1fr, auto), gutter: 1em, footer, counter(page).display())
  })
  show outline.entry.where(level: 1): set block(above: 1em)
  show outline.entry.where(level: 1): strong
  show outline.entry: it => {
    show footnote: none
    it
  }
  heading(outlined: false, contents)
  columns(2, text(size: 9pt, outline(title: none, depth: 2)))
  body
}

// A Chinese caption often starts with a year, which must stand apart from its number.
#let caption(label, body) = text(size: 9pt, if label == "" { body } else {
  [#strong(label) #context if text.lang == "zh" { h(0.7em) }#body]
})

#let label-line(body) = block(sticky: true, below: 0.65em, strong(body))
#let part-line(body) = block(sticky: true, text(font: sans-fonts, size: 12pt, fill: luma(90), body))
#let entry-line(body) = par(hanging-indent: 1.5em, body)

#let listing(code) = block(width: 100%, inset: 6pt, fill: luma(246), align(left, raw(code, block: true)))

// A formula that is wider than the page is made smaller.
#let formula(number, body) = block(width: 100%, grid(
  columns: (1fr, auto), align: horizon, column-gutter: 0.5em,
  layout(room => {
    let factor = calc.min(1, room.width / calc.max(measure(body).width, 1pt))
    if factor < 1 { scale(factor * 100%, reflow: true, box(width: measure(body).width, body)) } else { body }
  }),
  number,
))

#let notice(hue, title, body) = block(
  width: 100%, inset: 10pt, fill: hue.lighten(91%), stroke: (left: 3pt + hue),
  if title != none { block(sticky: true, text(font: bold-fonts, size: 10pt, weight: "bold", title)) } + body,
)

// At the given width, unless there is less room, as in a notice or a table's cell.
#let picture(path, alt, width) = box(layout(room => image(path, alt: alt, width: calc.min(width, room.width))))

#let illustration(caption, long, body) = block(breakable: long, width: 100%, above: 1.3em, below: 1.3em, {
  body
  if caption != none { block(above: 0.6em, caption) }
})

#let cell = table.cell.with(breakable: false)

// Short tables stay on one page, and long ones repeat their header.
#let tabulation(caption, size, widths, short, head, cells) = layout(room => {
  let made = {
    caption
    set text(size: size)
    set par(leading: if text.lang == "zh" { 0.65em } else { 0.5em }, spacing: 0.7em)
    let rule = 0.6pt + luma(40)
    let unit = calc.min(1pt, room.width / widths.sum())
    table(
      columns: widths.map(width => width * unit), align: left, stroke: none, inset: (x: 0.5em, y: 0.38em),
      fill: (_, row) => if calc.odd(row) { luma(246) },
      table.hline(stroke: rule),
      ..if head.len() > 0 { (table.header(..head, table.hline(stroke: 0.3pt)),) },
      ..cells,
      table.hline(stroke: rule),
    )
  }
  block(breakable: not short, width: 100%, inset: (y: 0.3em), made)
})
