"""A table for LaTeX. It needs the package booktabs."""

import re
import unicodedata
from dataclasses import replace
from itertools import repeat

from pipeline.messages.text import text
from pipeline.reporting.document import Label, Table
from pipeline.reporting.formats.fonts import text_width
from pipeline.reporting.formats.page_form import PageForm
from pipeline.reporting.formats.table_layout import breakable, page_by_page

# A table's file may go into any document, so it must fit the narrowest usual one: LaTeX's article.
_ANY_PAGE = PageForm(width=345, height=550, left=0, right=0, top=0, bottom=0)
_WIDEST_FONT = "Computer Modern"
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδζηθκμνξπρστχψω"
} | {
    "λ": "lambda",  # Unicode spells it "lamda"
    "ε": "varepsilon",
    "φ": "varphi",
    "Δ": "Delta",
    "Σ": "Sigma",
}
_MATH = {letter: rf"\{name}" for letter, name in _GREEK.items()} | {
    "−": "-",
    "±": r"\pm",
    "×": r"\times",
    "·": r"\cdot",
    "√": r"\surd",
    "→": r"\rightarrow",
    "∝": r"\propto",
    "≈": r"\approx",
    "≥": r"\geq",
    "≤": r"\leq",
    "÷": r"\div",
    "µ": r"\mu",
    "ṁ": r"\dot{m}",
    "°": r"{}^\circ",
    "<": "<",
    ">": ">",
    "|": "|",
}
_TEXT = {sign: rf"\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    # A row that began with [ or * would be read as part of the line break before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--",
    "…": r"\dots{}",
    "Ø": r"\O{}",
    '"': "''",
    "\xa0": "~",
    "\t": " ",
}
_ESCAPES = str.maketrans(_TEXT | {sign: f"${command}$" for sign, command in _MATH.items()})
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ"


def escaped(words: str) -> str:
    plain_digits = str.maketrans(_RAISED, "-0123456789n")
    return re.sub(
        f"[{_RAISED}]+",
        lambda m: f"$^{{{m[0].translate(plain_digits)}}}$",
        words.translate(_ESCAPES),
    )


def mathematics(letters: str) -> str:
    """Write a symbol or a sign for LaTeX's math mode."""
    return "".join(f"{_MATH[letter]} " if letter in _MATH else letter for letter in letters)


def typeset(symbol: str) -> str:
    base, _, index = symbol.partition("_")
    below = rf"_\mathrm{{{mathematics(index)}}}" if index else ""
    return f"${mathematics(base)}{below}$" if base else ""


def as_tex(table: Table, lang: str, form: PageForm = _ANY_PAGE, place: str = "htbp") -> bytes:
    caption = rf"\caption{{{escaped(table.caption)}}}\label{{tab:{table.name}}}"
    continued = rf"\tablename~\ref{{tab:{table.name}}} {text('report.continued').say(lang)}"
    lines = [r"% Needs \usepackage{booktabs}"]
    for panel in page_by_page(table, lang, replace(form, font=_WIDEST_FONT)):
        sides = ["r" if column.numeric else "l" for column in panel.table.columns]
        widths = [width - 2 * panel.padding for width in panel.widths]
        heads = map(_heading, (column.label for column in panel.table.columns), sides, widths)
        rows = (map(_cell, row, sides, widths, repeat(panel.size)) for row in panel.rows)
        lines += [
            rf"\begin{{table}}[{place}]\centering",
            rf"{{\small {continued}\par\medskip}}" if panel.continues else caption,
            rf"\linespread{{1}}\fontsize{{{panel.size:g}}}{{{1.25 * panel.size:g}}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{panel.padding}pt}}",
            rf"\begin{{tabular}}{{{''.join(sides)}}}",
            r"\toprule",
            " & ".join(heads) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
            *(rf"\par\smallskip {escaped(note)}\par" for note in panel.table.notes),
            r"\end{table}",
        ]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _cell(words: str, side: str, width: float, size: float) -> str:
    fits = size * text_width(words, _WIDEST_FONT) <= width
    written = r"\allowbreak{}".join(map(escaped, breakable(words, _WIDEST_FONT)))
    return escaped(words) if fits else _wrapped(written, side, width, "t")


def _heading(label: Label, side: str, width: float) -> str:
    below = typeset(label.symbol) + (f" ({escaped(label.unit)})" if label.unit else "")
    lines = filter(None, (escaped(label.name), below.strip()))
    return _wrapped(r"\\".join(lines), side, width, "b")


def _wrapped(written: str, side: str, width: float, baseline: str) -> str:
    ragged = r"\raggedleft" if side == "r" else r"\raggedright"
    return rf"\parbox[{baseline}]{{{width:.1f}pt}}{{{ragged}\strut {written}\strut}}"
