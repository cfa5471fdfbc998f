"""report.tex: a whole document, which takes its figures from the folder beside it."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from pipeline.messages.text import text
from pipeline.reporting.document import (
    Equation,
    Figure,
    Heading,
    Italic,
    Label,
    Numbered,
    Paragraph,
    Reference,
    Report,
    Table,
    kind_of,
)
from pipeline.reporting.formats import notation, tables
from pipeline.reporting.formats.latex.table import as_tex, escaped, mathematics, typeset
from pipeline.reporting.formats.page_form import (
    CM,
    SIDES,
    PageForm,
    as_chapter,
    capitals,
    figure_width,
    is_item,
    is_worked_step,
    leads_to_equation,
)

_IN_MATHEMATICS = str.maketrans({",": "{,}", "%": r"\%", "\xa0": r"\ ", "²": "^2", "³": "^3"})
_LATEX = notation.Markup(
    {
        "name": "{0}",
        "word": r"\mathrm{{{0}}}",
        "number": "{0}",
        "sign": "{0}",
        "row": "{0}",
        "fraction": r"\frac{{{0}}}{{{1}}}",
        "power": "{{{0}}}^{{{1}}}",
        "index": "{{{0}}}_{{{1}}}",
        "root": r"\sqrt{{{0}}}",
        "brackets": r"\left({0}\right)",
        "bars": r"\left|{0}\right|",
    },
    lambda letters: mathematics(letters).translate(_IN_MATHEMATICS),
    between=" ",
)
_LABELS = {"table": "tab", "figure": "fig", "equation": "eq"}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"
_SUPPORTED_LETTERS = "ßøØæÆœŒłŁ“”‘’—¼½¾"
_PREAMBLE = r"""\usepackage{amsmath,booktabs,float,graphicx,iftex,indentfirst,setspace}
\usepackage[font={small,singlespacing},labelsep=period,justification=centering]{caption}
\usepackage[hidelinks,hypertexnames=false]{hyperref}
\setlength{\emergencystretch}{3em}
\raggedbottom
\widowpenalty=10000 \clubpenalty=10000
\newcommand{\fitted}[2]{\resizebox{\ifdim\width>#1\linewidth#1\linewidth\else\width\fi}{!}{%
  $\displaystyle\begin{aligned}#2\end{aligned}$}}"""
_CHAPTER = r"""\pagestyle{myheadings}
\newcommand{\chaptertitle}[1]{\clearpage\thispagestyle{plain}%
  {\centering\large\bfseries #1\par}\nobreak\bigskip}
\makeatletter
\renewcommand{\section}{\@startsection{section}{1}{0pt}{12pt}{4pt}{\bfseries}}
\renewcommand{\subsection}{\@startsection{subsection}{2}{0pt}{10pt}{4pt}{\bfseries}}
\makeatother"""
_LATEX_LINE = 1.2  # times the type's size, in LaTeX's single spacing


def report_tex(report: Report, form: PageForm) -> bytes:
    report = as_chapter(report, form) if form.chapter else report
    lang, body = report.options.lang, "\n".join(_body(report, form))
    names = {"figurename": "figure", "tablename": "table", "contentsname": "contents"}
    lines = [
        "% Compile twice, with pdflatex, in this folder.",
        *_preamble(form),
        *(rf"\renewcommand{{\{n}}}{{{text(f'common.{k}').say(lang)}}}" for n, k in names.items()),
        *([r"\hyphenpenalty=10000 % the patterns are English"] if lang != "en" else []),
        r"\ifPDFTeX",
        *(
            rf"\DeclareUnicodeCharacter{{{ord(letter):04X}}}{{\fbox{{\tiny {ord(letter):04X}}}}}"
            for letter in foreign_letters(body)
        ),
        r"\fi",
        r"\begin{document}",
        body,
        r"\end{document}",
    ]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _preamble(form: PageForm) -> Iterator[str]:
    size = min(max(round(form.size), 10), 12)  # the sizes that the class has
    lengths = {"paperwidth": form.width, "paperheight": form.height}
    lengths |= {side: getattr(form, side) for side in SIDES}
    page = ",".join(f"{name}={length / CM:.4g}cm" for name, length in lengths.items())
    yield rf"\documentclass[{size}pt]{{article}}"
    yield rf"\usepackage[{page}]{{geometry}}"
    yield _PREAMBLE
    if "times" in form.font.casefold():
        yield r"\IfFileExists{txfonts.sty}{\usepackage{txfonts}}{}"
    yield rf"\setstretch{{{max(form.line_height / form.size / _LATEX_LINE, 1):.3g}}}"
    yield rf"\setlength{{\parindent}}{{{form.indent / CM:.3g}cm}}"
    yield rf"\setlength{{\parskip}}{{{0 if form.indent else 6}pt}}"
    if form.chapter:
        yield _CHAPTER
        yield rf"\renewcommand{{\thesection}}{{{form.chapter}.\arabic{{section}}}}"
    else:
        yield r"\setcounter{secnumdepth}{0}"


def foreign_letters(source: str) -> str:
    """Find the letters that pdflatex cannot print. Each appears as its code in a box."""

    def is_known(letter: str) -> bool:
        plain = re.fullmatch(f"[ -~][{_ACCENTS}]", unicodedata.normalize("NFD", letter))
        is_listed = letter <= "\u017f" and plain and letter not in "ĢģĶķĻļŅņŖŗ"
        return letter.isascii() or letter in _SUPPORTED_LETTERS or bool(is_listed)

    return "".join(letter for letter in dict.fromkeys(source) if not is_known(letter))


def _title(report: Report, form: PageForm) -> Iterator[str]:
    if form.chapter:
        label = form.chapter_label(report.options.lang)
        yield rf"\chaptertitle{{{label}\\ {escaped(capitals(report.title))}}}"
    else:
        yield rf"{{\Large\bfseries\raggedright {escaped(report.title)}\par}}"
    side = r"\centering" if form.chapter else r"\raggedright"
    for line in report.front_lines:
        weight = r"\bfseries" * (line in report.marks)
        yield rf"{{\small{side}{weight} {escaped(line)}\par}}"


def _body(report: Report, form: PageForm) -> Iterator[str]:
    yield from _title(report, form)
    listing = "enumerate" if form.chapter else "itemize"
    counts = tables.caption_counters(report.blocks)
    for is_list, run in groupby(enumerate(report.blocks), lambda each: is_item(each[1])):
        yield rf"\begin{{{listing}}}" * is_list
        for at, block in run:
            if at == report.opening and not form.chapter:
                yield r"\clearpage" * (at > 0) + r"{\setlength{\parskip}{0pt}\tableofcontents}"
            prefix, count, begins = counts.get(id(block), ("", 0, False))
            if begins:
                kind = kind_of(block)
                yield rf"\renewcommand{{\the{kind}}}{{{escaped(prefix)}\arabic{{{kind}}}}}"
                yield rf"\setcounter{{{kind}}}{{{count - 1}}}"
            if isinstance(block, Paragraph):
                written = _paragraph(block, is_step=is_worked_step(report.blocks, at))
                # After an empty line, a page could end between an equation and its sentence.
                yield written.rstrip() if leads_to_equation(report.blocks, at) else written
            else:
                yield _block(block, report, form)
        yield rf"\end{{{listing}}}" * is_list


def _block(block: Heading | Numbered, report: Report, form: PageForm) -> str:
    lang = report.options.lang
    match block:
        case Heading(level=1) if form.chapter:
            return rf"\chaptertitle{{{escaped(capitals(block.text))}}}"
        case Heading():
            is_upper = block.level == (2 if form.chapter else 1)
            command = "section" if is_upper else "subsection"
            command += "*" if form.chapter and not block.number else ""
            return r"\clearpage" * block.new_page + rf"\{command}{{{escaped(block.text)}}}"
        case Equation():
            rows = r" \\ ".join(f"{a} &{b}" for a, b in notation.lines(block, _LATEX, lang))
            if not block.number:
                return rf"\[\fitted{{1}}{{{rows}}}\]"
            label = rf"\label{{eq:{block.name}}}"
            return rf"\begin{{equation}}{label}\fitted{{0.88}}{{{rows}}}\end{{equation}}"
        case Table():
            return as_tex(block, lang, form, "H").decode().partition("\n")[2]
        case Figure():
            width = figure_width(report.options, form) / CM
            size = rf"width={width:.3g}cm,height=0.85\textheight,keepaspectratio"
            return (
                rf"\begin{{figure}}[H]\centering\includegraphics[{size}]{{figures/{block.name}.png}}"
                "\n"
                rf"\caption{{{escaped(block.caption)}}}\label{{fig:{block.name}}}\end{{figure}}"
            )


def _part(part: str | Reference | Label | Italic) -> str:
    match part:
        case Reference():
            return rf"\ref{{{_LABELS[part.kind]}:{part.name}}}"
        case Label():
            return typeset(part.symbol)
        case Italic():
            return rf"\textit{{{escaped(part.text)}}}"
    return escaped(part)


def _paragraph(paragraph: Paragraph, *, is_step: bool) -> str:
    first, *rest = map(_part, paragraph.parts)
    if paragraph.tone == "symbol":
        line = rf"\noindent\makebox[2cm][l]{{{first}}}{''.join(rest)}"
        return rf"{{\setlength{{\parskip}}{{1pt}}{line}\par}}"
    starts = {"item": r"\item ", "source": r"\noindent\hangindent=1cm "}
    start = starts.get(paragraph.tone, r"\noindent " * is_step)
    return f"\n{start}{first}{''.join(rest)}\n"
