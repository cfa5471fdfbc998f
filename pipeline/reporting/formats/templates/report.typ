#let report = json("report.json")
#let form = report.form
#let size = form.size * 1pt
#let small = calc.max(size - 1pt, 9pt)
#let text-width = form.text_width * 1pt
#let is-chapter = form.chapter != ""
// A line is 1em high here, so the leading is the rest of what Word would give it.
#let leading = calc.max(form.line_height * 1pt - size, 0.3 * size)
#let single = 0.2em
#let gap = leading + if form.indent > 0 { 0pt } else { 6pt }

// A chapter's first page has its number at the foot, and the others at the top right.
#let opens() = query(heading.where(level: 1)).any(each => each.location().page() == here().page())
#set document(title: report.title, date: none)
#set page(
  width: form.width * 1pt,
  height: form.height * 1pt,
  margin: ("left", "right", "top", "bottom").map(side => (side, form.at(side) * 1pt)).to-dict(),
  header: context if is-chapter and not opens() { align(right, counter(page).display()) },
  footer: context if not is-chapter or opens() { align(center, counter(page).display()) },
)
#set text(font: report.fonts, size: size, lang: report.lang, hyphenate: false)
#set text(top-edge: 0.8em, bottom-edge: -0.2em)
#set par(leading: single, spacing: gap)
#show heading: set block(above: leading + 12pt, below: leading + 4pt)
#show heading: set text(size: size)
#show heading.where(level: 1): set text(size: size + if is-chapter { 2pt } else { 3pt })
#show heading.where(level: 1): it => if is-chapter {
  set par(leading: leading)
  block(width: 100%, below: leading + 18pt, align(center, it.body))
} else { it }
#show regex("\\b[a-zA-Z]{1,3}[²³]?/[a-z]{1,3}\\b[²³]?"): box // a unit such as m²/s stays whole
#show math.equation.where(block: true): set align(left)
#show math.equation: set par(leading: 0.8em)
#show math.equation: set text(top-edge: "cap-height", bottom-edge: "baseline")

#let anchor(item) = [#metadata(none)#label(item.kind + "-" + item.name)]

#let typeset(symbol) = {
  let parts = symbol.split("_")
  emph(parts.first())
  if parts.len() > 1 { sub(typographic: false, parts.at(1)) }
}

#let prose(parts) = for part in parts {
  if type(part) == str { part } else if "number" in part {
    link(label(part.kind + "-" + part.name), part.number)
  } else if "text" in part { emph(part.text) } else { typeset(part.symbol) }
}

#let running(parts, indent: 0pt) = par(
  leading: leading,
  justify: form.is_justified,
  first-line-indent: (amount: indent, all: true),
  prose(parts),
)

#let caption(words) = block(width: 100%, align(center, text(size: small, words)))

#let column-head(column) = {
  strong(column.name)
  if column.symbol != "" or column.unit != "" { linebreak() }
  typeset(column.symbol)
  if column.unit != "" [ (#column.unit)]
}

// The caption is a part of the repeated head, and says "continued" on every page but the first.
#let ruled(item) = {
  let heads = counter("heads-" + str(item.place))
  let title = heads.step() + context {
    let is-first = heads.get().first() == 1 and not item.continues
    let words = if is-first [#anchor(item)#item.number. #item.text] else [#item.number #report.continued]
    caption(words)
  }
  let side(x) = if item.columns.at(x).numeric { right } else { left }
  let spare = (text-width - item.widths.sum() * 1pt) / 2
  let notes = item.notes.map(note => pad(left: spare, top: 3pt, text(size: 9pt, note)))
  let notes = if notes != () { stack(..notes) }
  let count = item.columns.len()
  let rule(weight) = table.hline(start: 1, end: count + 1, stroke: weight)
  // An empty cell beside the first rows, and one beside the last, keeps those on one page.
  let rows = item.rows.len()
  let few = calc.min(3, rows)
  let tie(y, first) = if y == first { (table.cell(rowspan: few, breakable: false, []),) } else if first < y and y < first + few { () } else { ([],) }
  let line((y, cells)) = (..tie(y, 0), ..cells.map(table.cell.with(breakable: false)), ..tie(y, rows - few))
  block(breakable: item.may_break, above: leading + 10pt, below: leading + 12pt, width: 100%, {
    set text(size: item.size * 1pt)
    table(
      columns: (spare, ..item.widths.map(width => width * 1pt), spare),
      align: (x, y) => side(calc.clamp(x - 1, 0, count - 1)) + if y == 1 { bottom } else { top },
      stroke: none,
      inset: (x, y) => (x: if 0 < x and x <= count { item.padding * 1pt } else { 0pt }, y: 2.3pt),
      table.header(
        table.cell(colspan: count + 2, inset: (bottom: 7pt), title),
        rule(0.8pt),
        [], ..item.columns.map(column-head), [],
        rule(0.4pt),
      ),
      ..item.rows.enumerate().map(line).flatten(),
      table.footer(rule(0.8pt), table.cell(colspan: count + 2, align: left, inset: 0pt, notes)),
    )
  })
}

#let fitted(item) = context {
  let equation = math.equation(block: true, eval(item.math, mode: "math").body)
  let room = text-width - if item.number == "" { 1cm } else { 2.6cm }
  let shrunk = text(size: size * calc.min(1, room / measure(equation).width), equation)
  block(inset: (left: 0.8cm), above: 0.9em, below: 1.1em, if item.number == "" { shrunk } else {
    grid(columns: (1fr, auto), align: horizon, shrunk, [#anchor(item)#("(" + item.number + ")")])
  })
}

#if is-chapter {
  heading[#report.label \ #report.printed_title]
} else {
  block(text(size: size + 7pt, weight: "bold", report.title))
}
#for line in report.byline {
  set text(size: small, weight: if line in report.marks { "bold" } else { "regular" })
  block(width: 100%, spacing: 0.8em, align(if is-chapter { center } else { left }, line))
}

#for (index, item) in report.blocks.enumerate() {
  if index == report.opening and not is-chapter {
    if index > 0 { pagebreak(weak: true) }
    set par(leading: 0.4em)
    outline(title: report.contents, depth: 2)
  }
  if item.kind == "heading" {
    if item.new_page { pagebreak(weak: true) }
    let number = if item.number != "" { box(width: calc.max(1.25cm, 3 * size), item.number + " ") }
    heading(level: item.level, number + item.text)
  } else if item.kind == "item" {
    block(spacing: gap, grid(columns: (0.75cm, 1fr), item.bullet, running(item.parts)))
  } else if item.kind == "symbol" {
    let meaning = item.parts.slice(1).map(part => part.trim())
    block(spacing: 0.45em, grid(columns: (2cm, 1fr), prose(item.parts.slice(0, 1)), prose(meaning)))
  } else if item.kind == "source" {
    block(spacing: 0.9em, par(hanging-indent: 1cm, prose(item.parts)))
  } else if item.kind == "equation" {
    fitted(item)
  } else if item.kind == "table" {
    ruled(item + (place: index))
  } else if item.kind == "figure" {
    block(breakable: false, above: leading + 8pt, below: leading + 12pt, width: 100%, {
      anchor(item)
      align(center, image(item.name + ".svg", width: item.width * 1pt, alt: item.text))
      block(above: 0.6em, caption[#item.number. #item.text])
    })
  } else {
    let next = report.blocks.at(index + 1, default: (kind: ""))
    let indent = if item.is_step { 0pt } else { form.indent * 1pt }
    block(sticky: next.kind == "equation", width: 100%, running(item.parts, indent: indent))
  }
}
