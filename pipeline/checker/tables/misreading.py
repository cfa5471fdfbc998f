"""Find signs that a verdict comes from how a file was read, and not from its author's work."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pipeline.checker.outcome import Finding
from pipeline.checker.tables.cell_findings import place_at
from pipeline.checker.tables.submitted_cells import SubmittedCells
from pipeline.experiments import FORMS
from pipeline.ingest.guess.sheet_map import TableMap
from pipeline.messages.problems import Notice, name_runs
from pipeline.messages.text import Text, joined, text


def signs_of_misreading(
    submitted: SubmittedCells, findings: Sequence[Finding], warnings: Sequence[Notice]
) -> Iterator[Text]:
    """Yield the reasons for review. ``findings`` are the tables', in order of calculation."""
    judged = [finding for finding in findings if finding.submitted is not None]
    is_unexplained = any(f.verdict == "wrong" and not f.mistake for f in judged)
    # A misread unit or gauge spoils a whole column, and looks just like a known mistake.
    if is_unexplained or _has_wrong_column(judged):
        guesses = (notice for notice in warnings if notice.place.cell or notice.ask)
        yield from (text("check.doubt_reading", what=notice.message) for notice in guesses)
    tied = [table for table in submitted.map.tables if table.ties]
    without_results = set(range(len(submitted.readings))) - {
        finding.run - 1 for finding in findings
    }
    # Along a main or across a duct, a result may stand for many runs.
    if tied and len(without_results) > 1 and not FORMS[submitted.readings.options.experiment].keys:
        yield text("check.doubt_no_results", runs=name_runs(sorted(without_results)))
    for table in (table for table in tied if _seems_mispaired(table, judged)):
        row, column = table.header_position(table.columns[0].line)
        where = joined(place_at(table.sheet, row + 1, column + 1).parts())
        yield text("check.doubt_pairing", where=where)


def _has_wrong_column(findings: Sequence[Finding]) -> bool:
    given = Counter(finding.quantity for finding in findings)
    wrong = Counter(finding.quantity for finding in findings if finding.verdict == "wrong")
    return any(2 * count > given[name] for name, count in wrong.items())


def _seems_mispaired(table: TableMap, findings: Sequence[Finding]) -> bool:
    """Tell whether a table's first varying result is mostly wrong, as if of other runs."""
    cells = (table.position(column.line, line) for column in table.columns for line in table.lines)
    places = {place_at(table.sheet, row + 1, column + 1) for row, column in cells}
    own = [finding for finding in findings if finding.place in places]
    for name in dict.fromkeys(finding.quantity for finding in own):
        column = [finding for finding in own if finding.quantity == name]
        if len({finding.submitted for finding in column}) > 1:
            misplaced = (
                f.verdict == "wrong" and f.mistake in (None, "shifted_row") for f in column
            )
            return 2 * sum(misplaced) > len(column)
    return False
