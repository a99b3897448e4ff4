// The look of the PDF. The builder appends the cover and the pages.
#let accent = rgb("#0173b2")
#let tones = (good: rgb("#029e73"), caution: rgb("#de8f05"), bad: rgb("#c0392b"), note: accent)
#let sans = ("DejaVu Sans", "Noto Sans CJK JP")

#let book(title: "", author: "", season: "", contents: "", body) = {
  set document(title: title, author: author, date: none)
  set text(font: ("Libertinus Serif", ..sans), size: 10.5pt, lang: "en")
  // Chinese forms of the characters that Chinese and Japanese share.
  show regex("\p{Han}+"): set text(lang: "zh")
  show regex("\d[\d,.]* t\b"): box  // a tonnage stays on one line
  set par(spacing: 0.95em)
  set page(paper: "a4", margin: (x: 2.1cm, y: 2.3cm))
  show link: set text(fill: accent)
  show heading: set text(font: sans, fill: accent, hyphenate: false)
  show heading: set block(above: 1.5em, below: 0.8em)
  show heading.where(level: 1): set text(size: 16pt)
  show heading.where(level: 1): it => pagebreak(weak: true) + it
  show heading.where(level: 2): set text(size: 12pt)
  show heading.where(level: 3): set text(size: 10pt)
  show raw: set text(size: 8.5pt)

  v(26%)
  text(font: sans, size: 26pt, weight: "bold", fill: accent, title)
  line(length: 100%, stroke: 1.5pt + accent)
  text(size: 17pt, season)
  parbreak()
  text(size: 13pt, author)
  pagebreak()

  set page(footer: context {
    set text(size: 8.5pt, fill: luma(90))
    grid(columns: (1fr, auto), gutter: 1em, title + ", " + season, counter(page).display())
  })
  show outline.entry.where(level: 1): set block(above: 1em)
  show outline.entry.where(level: 1): strong
  heading(outlined: false, contents)
  columns(2, text(size: 9pt, outline(title: none, depth: 2)))
  body
}

// A link whose target was left out of the PDF stays as plain text.
#let jump(target, body) = context if query(target).len() == 1 { link(target, body) } else { body }

#let caption(prefix, body) = text(size: 9pt, if prefix == "" { body } else [#strong(prefix) #body])

#let formula(number, body) = block(width: 100%, grid(columns: (1fr, auto), align: horizon, body, number))

#let notice(tone, title, body) = block(
  width: 100%, inset: 10pt, fill: tones.at(tone).lighten(91%), stroke: (left: 3pt + tones.at(tone)),
  block(sticky: true, text(font: sans, size: 10pt, weight: "bold", title)) + body,
)

// At its own size, unless that is too wide or too tall for the page.
#let picture(path, alt) = layout(room => {
  let size = measure(image(path))
  image(path, alt: alt, width: size.width * calc.min(1, room.width / size.width, 21.5cm / size.height))
})

#let illustration(caption, body) = block(breakable: false, width: 100%, above: 1.3em, below: 1.3em, {
  align(center, body)
  if caption != none { block(above: 0.6em, caption) }
})

// Short tables stay on one page, and long ones repeat their header. Wide ones get smaller type.
#let tabulation(caption, sides, head, cells) = layout(room => {
  let made = {
    if caption != none { block(sticky: true, below: 0.6em, caption) }
    set text(size: calc.min(8.8pt, 88pt / sides.len()), hyphenate: true, costs: (hyphenation: 1500%))
    set par(leading: 0.5em)
    let rule = 0.6pt + luma(40)
    table(
      columns: sides.len(), align: sides, stroke: none, inset: (x: 0.55em, y: 0.38em),
      fill: (_, row) => if calc.odd(row) { luma(246) },
      table.hline(stroke: rule),
      ..if head.len() > 0 { (table.header(..head.map(strong), table.hline(stroke: 0.3pt)),) },
      ..cells.map(cell => table.cell(breakable: false, cell)),
      table.hline(stroke: rule),
    )
  }
  block(breakable: measure(made, width: room.width).height > 9cm, width: 100%, inset: (y: 0.3em), made)
})
