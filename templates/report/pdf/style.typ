#let accent = rgb({{ theme.accent | string }})
#let tint = rgb({{ theme.tint | string }})
#let caution = rgb({{ theme.caution | string }})
#let faint = rgb("#555555")

#set page(paper: "us-letter", margin: (x: 0.95in, top: 0.8in, bottom: 0.9in))
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 11pt, fill: rgb("#1c1c1c"), lang: "en", ligatures: false)
#set par(leading: 0.55em, spacing: 0.95em)
#set list(spacing: 0.7em)
#show heading: set block(above: 1.15em, below: 0.65em)

// A long column name has no space at which a line could break.
#show regex("\S{24,}"): it => it.text.matches(regex("[^_/,]{1,16}[_/,]?|[_/,]")).map(part => box(part.text)).join()

#let note(body) = block(above: 0.75em, text(size: 0.82em, fill: faint, par(body)))

// For a part.typ of your own: the largest type in which `body` keeps to one page, or else to two.
#let fitted(smallest, body) = context {
  let (width, height) = (page.width - 1.9in, page.height - 1.7in)
  let pages(size) = measure(block(width: width, text(size: size, body))).height / height
  let sizes = (11pt, 10.5pt, 10pt, 9.5pt, 9pt).filter(size => size >= smallest)
  let size = sizes.slice(0, 3).find(size => pages(size) < 0.99)
  if size == none { size = sizes.find(size => pages(size) < 1.9) }
  set text(size: size) if size != none
  body
}
