"""The decimal marks that a file as a whole is typed with."""

from itertools import chain

from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.notation.numbers import decimal_marks

_ROWS_LOOKED_AT = 2000


def marks_in_file(scan: Scan) -> frozenset[str]:
    rows = (row for grid in scan.layouts for row in grid.rows[:_ROWS_LOOKED_AT])
    stated = (label.value for label in scan.labels if not (label.in_title or label.takes_text))
    seen = decimal_marks(chain(stated, chain.from_iterable(rows)))
    if not seen and any(grid.separator == "," for grid in scan.layouts):
        return frozenset(".")  # a comma between cells goes with a point in numbers
    return seen
