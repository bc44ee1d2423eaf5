// The largest type in which the brief keeps to its pages, with its front alone on the first if that can be.
#let fit(smallest, most, front, ..rest) = context {
  let rest = rest.pos().join()
  let (width, height) = (page.width - 1.9in, page.height - 1.7in)
  let pages(size, body) = measure(block(width: width, text(size: size, body))).height / height
  let sizes = (11pt, 10.5pt, 10pt, 9.5pt, 9pt).filter(size => size >= smallest)
  // A page break leaves a gap where a table or a figure moves whole.
  let room(count) = count - 0.01 - 0.13 * (count - 1)
  let size = sizes.find(size => pages(size, front) < room(1) and pages(size, rest) < room(most - 1))
  let single = sizes.slice(0, 3).find(size => pages(size, front + rest) < room(1))
  if single == none and rest != none and size != none {
    set text(size: size)
    front
    colbreak(weak: true)
    rest
  } else {
    let size = single
    if size == none { size = sizes.find(size => pages(size, front + rest) < room(most)) }
    set text(size: if size != none { size } else if rest != none { smallest } else { 10.5pt })
    front
    rest
  }
}
