"""The page, the type and the headings that Word, PDF and LaTeX share. Lengths are in points."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from pipeline.inputs.options import Options
from pipeline.messages.text import text
from pipeline.reporting.document import Block, Equation, Heading, Paragraph, Report

CM = 72 / 2.54
SIDES = ("left", "right", "top", "bottom")
SINGLE_LINE = 1.15  # times the type's size: what Word gives Times New Roman and Arial
_TALLEST_FIGURE = 0.7  # of the text's height, which leaves room for a legend and a caption
_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = [tens + units for tens in ("", "X", "XX", "XXX") for units in _ROMAN_UNITS]


@dataclass(frozen=True)
class PageForm:
    width: float = 21 * CM
    height: float = 29.7 * CM
    left: float = 2.5 * CM
    right: float = 2.5 * CM
    top: float = 2.5 * CM
    bottom: float = 2.5 * CM
    font: str = ""
    """If it is empty, each format uses its default font."""
    size: float = 11
    line_spacing: float = 1
    indent: float = 0
    """The indent of a paragraph's first line."""
    is_justified: bool = False
    chapter: str = ""
    """The "4" of "4.1", where the report is a chapter of a thesis."""

    @property
    def text_width(self) -> float:
        return self.width - self.left - self.right

    @property
    def text_height(self) -> float:
        return self.height - self.top - self.bottom

    @property
    def line_height(self) -> float:
        return SINGLE_LINE * self.line_spacing * self.size

    @property
    def chapter_number(self) -> int:
        return int(self.chapter) if self.chapter.isdecimal() else _ROMAN.index(self.chapter)

    def chapter_label(self, lang: str) -> str:
        return text("report.chapter_label", number=_ROMAN[self.chapter_number]).say(lang)


SKRIPSI_FORM = PageForm(
    left=4 * CM,
    top=4 * CM,
    right=3 * CM,
    bottom=3 * CM,
    size=12,
    line_spacing=1.5,
    indent=1.25 * CM,
    is_justified=True,
)


def chapter_in(prefix: str) -> str:
    """Take the chapter out of a caption's prefix: "IV" from "IV-". It may be empty."""
    stem = prefix.rstrip(" .-–").upper().lstrip("0")
    return stem if stem in (*_ROMAN, *map(str, range(len(_ROMAN)))) else ""


def as_chapter(report: Report, form: PageForm) -> Report:
    """Number a report's sections, and move them one level down to stand under a chapter's title.

    The lists of symbols and references, and the appendices, stay at the level of that title.
    """
    blocks: list[Block] = []
    section = subsection = 0
    is_within = True
    for block in _without_lone_items(report.blocks):
        if isinstance(block, Heading):
            is_within &= block.role == "section"
            if not is_within:
                block = replace(block, new_page=block.level == 1)
            elif block.level == 1 or not section:
                section, subsection = section + 1, 0
                block = replace(block, level=2, number=f"{form.chapter}.{section}")
            else:
                subsection += 1
                block = replace(block, level=3, number=f"{form.chapter}.{section}.{subsection}")
        blocks.append(block)
    return replace(report, blocks=tuple(blocks), opening=0)


def figure_width(options: Options, form: PageForm, wanted: float = 0) -> float:
    """Give ``wanted`` or else the settings' width, reduced if the page has no room for it."""
    tallest = _TALLEST_FIGURE * form.text_height * options.figure_width / options.figure_height
    return min(wanted or 100 * CM * options.figure_width, form.text_width, tallest)


def capitals(title: str) -> str:
    """Put Latin letters in capitals. Greek letters are symbols, and stay as they are."""
    return re.sub("[a-zà-ž]+", lambda found: found[0].upper(), title)


def is_item(block: Block) -> bool:
    return isinstance(block, Paragraph) and block.tone == "item"


def leads_to_equation(blocks: tuple[Block, ...], at: int) -> bool:
    return any(isinstance(each, Equation) for each in blocks[at + 1 : at + 2])


def is_worked_step(blocks: tuple[Block, ...], at: int) -> bool:
    """Whether a paragraph stands among a worked example's equations, and so is not indented."""
    beside = blocks[max(at - 1, 0) : at + 2]
    return any(isinstance(each, Equation) and not each.number for each in beside)


def _without_lone_items(blocks: tuple[Block, ...]) -> Iterator[Block]:
    """Turn a list of one item into a paragraph, since a lone "1." would look odd."""
    for is_list, (first, *rest) in groupby(blocks, is_item):
        is_alone = is_list and not rest
        yield replace(first, tone="plain") if is_alone and isinstance(first, Paragraph) else first
        yield from rest
