"""What a student hands in: the report without the parts that speak of this program."""

import re
from dataclasses import replace

from pipeline.reporting.document import Block, Column, Paragraph, Report, Table
from pipeline.reporting.document.citing import without_empty_sections

_UNIT = r"(?:[cmk]?(?:m[²³]?|L|Pa|g|W)|s|N|bar|psi|rpm|°C)\b"


def for_print(report: Report) -> Report:
    """For Word, PDF and LaTeX. Every table, figure and equation stays, and keeps its number."""

    def kept(blocks: tuple[Block, ...]) -> list[Block]:
        return [_printed(b) for b in blocks if not (isinstance(b, Paragraph) and b.is_aside)]

    blocks = without_empty_sections(kept(report.blocks))
    opening = without_empty_sections(kept(report.blocks[: report.opening]))

    return replace(report, blocks=tuple(blocks), opening=len(opening), made_from="", advice=())


def _printed(block: Block) -> Block:
    if isinstance(block, Paragraph):
        parts = (_tied(part) if isinstance(part, str) else part for part in block.parts)
        return replace(block, parts=tuple(parts))
    return table_for_print(block) if isinstance(block, Table) else block


def _tied(words: str) -> str:
    """So that no line begins with the unit of "14 mm", or breaks within "K = 1.20 ± 0.03"."""
    return re.sub(rf"(?<=\d) (?=[%±×]|{_UNIT})|(?<=[=±×]) (?=[\d−])| (?== )", "\xa0", words)


def table_for_print(table: Table) -> Table:
    def printed(column: Column) -> Column:
        return column if column.on_paper is None else replace(column, values=column.on_paper)

    return replace(table, columns=tuple(map(printed, table.columns)), marks={}, asides=())
