"""The report that a student hands in, without the parts that speak of this program."""

import re
from dataclasses import replace

from pipeline.reporting.document import Block, Column, Paragraph, Report, Table
from pipeline.reporting.document.citing import without_empty_sections

_UNIT = r"(?:[cmk]?(?:m[²³]?|L|Pa|g|W)|s|N|bar|psi|rpm|°C)\b"


def for_print(report: Report) -> Report:
    """Return the report for Word, PDF and LaTeX. Every numbered block keeps its number."""

    def kept(blocks: tuple[Block, ...]) -> list[Block]:
        return [_printed(b) for b in blocks if not (isinstance(b, Paragraph) and b.is_aside)]

    blocks = without_empty_sections(kept(report.blocks))
    opening = without_empty_sections(kept(report.blocks[: report.opening]))

    return replace(report, blocks=tuple(blocks), opening=len(opening), made_from="", advice=())


def _printed(block: Block) -> Block:
    if isinstance(block, Paragraph):
        parts = (
            _with_no_break_spaces(part) if isinstance(part, str) else part for part in block.parts
        )
        return replace(block, parts=tuple(parts))
    return table_for_print(block) if isinstance(block, Table) else block


def _with_no_break_spaces(words: str) -> str:
    """Keep "14 mm" and "K = 1.20 ± 0.03" from being broken across two lines."""
    return re.sub(rf"(?<=\d) (?=[%±×]|{_UNIT})|(?<=[=±×]) (?=[\d−])| (?== )", "\xa0", words)


def table_for_print(table: Table) -> Table:
    def printed(column: Column) -> Column:
        return column if column.on_paper is None else replace(column, values=column.on_paper)

    return replace(table, columns=tuple(map(printed, table.columns)), marks={}, asides=())
