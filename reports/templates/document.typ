// Lays out a certificate, a letter or a review. All text comes in as data, and is only ever shown.
#let data = json(bytes(sys.inputs.document))
#let grey = rgb("#55606b")
#let dense = data.is_dense
#let has-letterhead = data.letterhead != ""
#let page-number() = {
  let (current, last) = (counter(page).get().first(), counter(page).final().first())
  data.words.page.replace("{page}", str(current)).replace("{pages}", str(last))
}

#set document(title: data.reference, date: none)
#set text(font: "Libertinus Serif", size: if dense { 9pt } else { 10pt }, lang: data.language, hyphenate: false, ligatures: false)
#set par(leading: if dense { 0.5em } else { 0.6em }, spacing: if dense { 0.8em } else { 1.2em })
#set page(
  paper: data.paper,
  // A letterhead has the top 35 mm and the bottom 20 mm to itself.
  margin: if has-letterhead { (x: 20mm, top: 41mm, bottom: 27mm) } else { (x: 20mm, top: 24mm, bottom: 22mm) },
  header-ascent: if has-letterhead { 3mm } else { 30% },
  footer-descent: if has-letterhead { 3mm } else { 30% },
  header: text(8.5pt, fill: grey, grid(columns: (1fr, auto), if not has-letterhead { data.lab }, strong(data.words.simulated))),
  footer: context text(8.5pt, fill: grey, grid(columns: (1fr, auto), data.words.footer, page-number())),
  background: if has-letterhead { image(data.letterhead, width: 100%, height: 100%, fit: "contain") },
  foreground: rotate(-40deg, text(100pt, fill: rgb(0, 0, 0, 16), weight: "bold", data.words.stamp)),
)
#show heading: it => block(above: 1.5em, below: if dense { 0.6em } else { 0.8em }, sticky: true, text(if dense { 10.5pt } else { 11.5pt }, it.body))

// Boxes decide where a line may break. An invisible character would keep a search from finding the word.
#show regex("\\b[\\p{L}\\d]{1,10}(-[\\p{L}\\d]{1,10}){0,2}-\\d{1,6}\\b"): box
#show regex("[^\\s-]{30,}"): found => found.text.clusters().chunks(12).map(chunk => box(chunk.join())).join()

// A column cannot be narrower than the longest word of its heading. Only its long texts may be broken.
#let least-widths(section, size) = range(section.headings.len()).map(x => {
  let width(words) = measure(text(size, number-width: "tabular", words)).width
  let cells = section.rows.map(row => row.at(x)).dedup()
  let of-cells = cells.map(cell => if section.numeric.at(x) or cell.len() < 19 { width(cell) } else { 10 * size })
  calc.max(..of-cells, ..section.headings.at(x).split(" ").map(word => width(strong(word)))) + size
})

#let rows(section) = layout(room => {
  let longest = range(section.headings.len()).map(x => calc.max(..section.rows.map(row => row.at(x).len())))
  let prose = longest.any(length => length > 70)
  let size = if dense or section.headings.len() > 7 { 8pt } else { 9pt }
  let is-prose-column = longest.map(length => prose and length > 30)
  let columns = longest.zip(is-prose-column).map(((length, is-prose)) => if is-prose { calc.clamp(length, 45, 140) * 1fr } else { auto })
  if section.headings.len() > 7 and not prose {
    // A wide table fills the page, in smaller type if it must.
    let widths = least-widths(section, size)
    if widths.sum() > 0.7 * room.width { columns = widths.map(width => width.pt() * 1fr) }
    size *= calc.min(1, room.width / widths.sum())
  }
  set text(size: size, number-width: "tabular")
  let group-starts = range(1, section.groups.len()).map(count => section.groups.slice(0, count).map(array.last).sum())
  let head = if section.groups.len() > 0 { 1 } else { 0 }
  table(
    columns: columns,
    align: (x, y) => (if section.numeric.at(x) { right } else { left }) + (if y <= head { bottom } else { top }),
    inset: (x: size / 2, y: if prose { 4.5pt } else if dense { 2.4pt } else { 3pt }),
    stroke: (x, y) => (
      bottom: if y == head { 0.6pt } else { 0.25pt + luma(205) },
      left: if x in group-starts { 0.25pt + luma(150) },
    ),
    table.header(
      ..section.groups.map(((title, columns)) => table.cell(colspan: columns, align: center, strong(title))),
      ..section.headings.map(heading => strong(heading.replace(" [", "\n["))),
    ),
    ..section.rows.map(row => row.enumerate().map(((x, cell)) => {
      // A date or a short name stays on one line. A column of prose does not widen for it, so there it may break.
      table.cell(breakable: false, if section.numeric.at(x) or (cell.len() < 19 and not is-prose-column.at(x)) {
        context box(width: measure(cell).width + 0.1pt, cell)
      } else { cell })
    })).flatten(),
  )
})

#let is-long(section) = {
  let words = (section.lead, ..section.rows.flatten(), ..section.facts.flatten()).map(str.len).sum()
  section.rows.len() > 24 or (section.charts.len() > 1 and not section.abreast) or words > 2000
}

#let part(section) = block(breakable: is-long(section), above: 1.3em, width: 100%, {
  if section.title != "" { heading(section.title) }
  if section.lead != "" { par(section.lead) }
  if section.warning != "" {
    block(width: 100%, inset: (left: 2.5mm, y: 1mm), stroke: (left: 1.5pt + rgb("#a84400")), text(9pt, section.warning))
  }
  if section.facts.len() > 0 {
    set text(size: if section.compact or dense { 9pt } else { 10pt })
    grid(
      columns: if section.compact { (34mm, 1fr, 34mm, 1fr) } else { (56mm, 1fr) },
      row-gutter: if dense { 0.5em } else { 0.6em },
      column-gutter: 3mm,
      ..section.facts.map(((name, value)) => (text(fill: grey, name), value)).flatten(),
    )
  }
  let abreast = section.abreast and section.charts.len() > 1
  let pictures = section.charts.map(chart => image(bytes(chart), format: "svg", width: if abreast { 100% } else if section.abreast { 72% } else { 84% }))
  if abreast { grid(columns: (1fr, 1fr), gutter: 3mm, ..pictures) } else { pictures.join() }
  if section.rows.len() > 0 { rows(section) }
  if section.note != "" { par(text(if dense { 8pt } else { 8.5pt }, fill: grey, section.note)) }
})

#let signature(role, name) = block(above: 11mm, breakable: false, grid(
  columns: (1.3fr, 0.7fr, 1.3fr),
  column-gutter: 7mm,
  row-gutter: 2mm,
  name, [], [],
  ..(role, data.words.date, data.words.signature).map(label => block(width: 100%, stroke: (top: 0.5pt), inset: (top: 1.5mm), text(8.5pt, fill: grey, label))),
))

#if data.logo != "" { place(top + right, box(width: 45mm, align(right, image(data.logo, height: 18mm, fit: "contain")))) }
#block(width: if data.logo != "" { 100% - 48mm } else { 100% }, text(if dense { 17pt } else { 20pt }, data.title))

#text(fill: grey, (data.lab, data.address, data.accreditation).filter(line => line != "").join("\n"))
#line(length: 100%, stroke: 0.6pt)

#for (index, section) in data.sections.enumerate() {
  part(section)
  if index + 1 == data.sign_after {
    for (role, name) in data.signatures { signature(role, name) }
    if not dense { pagebreak(weak: true) }
  }
}
