"""What a template's sample text shows: where its chapters are, and how each part is styled."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from docx.oxml.ns import qn

from pipeline.reporting.formats.word.stylesheet import Stylesheet

CHAPTER_WORD = re.compile(r"\s*(bab|chapter)\b", re.IGNORECASE)
# A line with a tab or dots is an entry in the table of contents, and not a chapter's title.
_TYPED_CHAPTER = re.compile(r"(?i)\s*(bab|chapter)\s+([ivx]+|\d+)\b\.?[^\t.…]{0,80}$")
_CAPTION_WORDS = {
    "figure": re.compile(r"(?i)\s*(gambar|figure|fig\.)\s*(\d|[ivx]+\b|seq\b|styleref)"),
    "table": re.compile(r"(?i)\s*(tabel|table)\s*(\d|[ivx]+\b|seq\b|styleref)"),
}
# In any other language, a caption is a word and a number, below a picture or above a table.
_NUMBERED = re.compile(r"\s*[^\W\d]+\.?\s*(\d|SEQ\b|STYLEREF)")
_CAPTIONED_NEIGHBOUR = {
    "figure": "preceding-sibling::*[1][.//w:drawing or .//w:pict]",
    "table": "following-sibling::*[1][self::w:tbl]",
}
_LISTINGS = re.compile("toc \\d|table of |bibliography|index \\d", re.IGNORECASE)
_SHORTEST_PROSE = 120  # letters: titles, names and dates are shorter
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Sample:
    """A paragraph that has words."""

    element: Any
    words: str
    style: Any
    section: Any


class Samples:
    def __init__(self, document: Any, sheet: Stylesheet) -> None:
        self._sheet, body = sheet, document.element.body
        self._last = section = body.get_or_add_sectPr()
        found = []
        # A section's settings are in its last paragraph.
        for element in reversed(body.xpath("w:p | w:sdt/w:sdtContent/w:p")):
            section = next(iter(element.xpath("w:pPr/w:sectPr")), section)
            style = sheet.by_id(element.style)
            is_listing = _LISTINGS.match(style.name_val or "") or element.xpath(
                ".//w:instrText[contains(., 'PAGEREF')]"
            )
            if (words := _words(element)).strip() and not is_listing:
                found.append(Sample(element, words, style, section))
        self._all = found[::-1]

    @cached_property
    def typed_chapters(self) -> list[Sample]:
        """Headings in which "BAB I" is typed, and is no automatic number."""
        return [each for each in self._all if _TYPED_CHAPTER.match(each.words)]

    @cached_property
    def _chapters(self) -> list[Sample]:
        """The paragraphs from the first chapter on. A cover or abstract has other formats."""
        starts = (*self.headings(2)[:1], *self.typed_chapters[:1])
        front = [each for each in self._all if _has_roman_page_numbers(each.section)]
        first = max(map(self._all.index, starts), default=0)
        rest = [each for each in self._all[first:] if not _has_roman_page_numbers(each.section)]
        return rest or self._all[first:] or front

    @cached_property
    def prose(self) -> list[Sample]:
        """The running text, in the style that most of it has."""

        def among(samples: list[Sample]) -> list[Sample]:
            return [
                each
                for each in samples
                if len(each.words) >= _SHORTEST_PROSE
                and self._sheet.outline_level(each.style) is None
                and not each.element.xpath("w:pPr/w:numPr | w:pPr/w:ind[@w:hanging]")
                and self._sheet.value(each.style, "w:pPr/w:numPr/w:numId/@w:val") in ("", "0")
                and not any(_is_caption(each, kind) for kind in _CAPTIONED_NEIGHBOUR)
            ]

        return _in_commonest_style(among(self._chapters) or among(self._all))

    @property
    def section(self) -> Any:
        """The upright section that has most of the chapters' text."""
        upright = (
            (each.section, len(each.words))
            for each in self._chapters
            if not each.section.xpath("w:pgSz[@w:orient='landscape']")
        )
        found = commonest(upright)
        return self._last if found is None else found

    def headings(self, level: int) -> list[Sample]:
        """Find the headings in Word's style for that level, or else in the campus's own style."""
        own = self._sheet.named(f"heading {level}")
        return [each for each in self._all if each.style is own] or _in_commonest_style(
            [each for each in self._all if self._sheet.outline_level(each.style) == level]
        )

    def captions(self, kind: str) -> list[Sample]:
        return _in_commonest_style([each for each in self._all if _is_caption(each, kind)])


def commonest(weighed: Iterable[tuple[_Value, int]]) -> _Value | None:
    votes: Counter[_Value] = Counter()
    for value, weight in weighed:
        votes[value] += weight
    return max(votes, key=votes.__getitem__, default=None)


def usual(samples: list[Sample], path: str) -> str:
    """Give the direct formatting that most of the text has. It is empty if most has none."""
    if path.startswith("w:pPr"):
        holders = [(each.element, len(each.words)) for each in samples]
    else:
        holders = [(run, len(run.text)) for each in samples for run in each.element.xpath("w:r")]
    return commonest((holder.xpath(f"string({path})"), size) for holder, size in holders) or ""


def _is_caption(sample: Sample, kind: str) -> bool:
    is_numbered = _NUMBERED.match(sample.words) and sample.element.xpath(_CAPTIONED_NEIGHBOUR[kind])
    return bool(is_numbered or _CAPTION_WORDS[kind].match(sample.words))


def _in_commonest_style(samples: list[Sample]) -> list[Sample]:
    style = commonest((each.style, 1) for each in samples)
    return [each for each in samples if each.style is style]


def _words(paragraph: Any) -> str:
    """Give a paragraph's text with its field codes, since a caption's number may be only a code."""
    marks = {qn("w:br"): "\n", qn("w:tab"): "\t"}
    typed = "self::w:t or self::w:instrText or self::w:tab or self::w:br[not(@w:type)]"
    parts = paragraph.xpath(f"w:fldSimple | (. | *)/w:r/*[{typed}]")
    return "".join(marks.get(p.tag) or p.get(qn("w:instr")) or p.text or "" for p in parts)


def _has_roman_page_numbers(section: Any) -> bool:
    return bool(section.xpath("w:pgNumType[@w:fmt='lowerRoman']"))
