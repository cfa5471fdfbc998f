"""Columns as a csv file with every digit, which for a long sheet is most of the work."""

import io
from collections.abc import Callable, Mapping

import numpy as np

from pipeline.inputs.readings import Array
from pipeline.reporting.formats.tables import csv_bytes, defused
from pipeline.work_folder.processes import Processes

_ROWS_AT_ONCE = 5_000
_WORTH_A_PROCESS = 30_000  # rows


def processes_for(rows: int, jobs: int | None) -> Processes:
    processes = Processes(jobs if rows > _WORTH_A_PROCESS else 1, __name__)
    processes.start()
    return processes


def begin_csv(columns: Mapping[str, Array], processes: Processes) -> Callable[[], bytes]:
    """The other processes set to work now. Calling what is given joins in, and ends the file."""
    starts = range(0, len(columns["run"]), _ROWS_AT_ONCE)
    blocks = [[values[at : at + _ROWS_AT_ONCE] for values in columns.values()] for at in starts]
    shared, file = processes.share(_lines, blocks), io.BytesIO()
    file.write(csv_bytes([list(columns)]))

    def ended() -> bytes:
        written = dict(shared)
        file.writelines(map(written.pop, sorted(written)))  # never twice in memory
        return file.getvalue()

    return ended


def _lines(columns: list[Array]) -> bytes:
    rows = zip(*map(_fields, columns), strict=True)
    return "\n".join([*map(",".join, rows), ""]).encode()


def _fields(values: Array) -> list[str]:
    """Finding a float's digits is most of the work, so each distinct value is written once."""
    if values.dtype == object:
        quoted = {word: csv_bytes([["", defused(word)]])[1:-1].decode() for word in set(values)}
        return list(map(quoted.__getitem__, values.tolist()))
    bits, where = np.unique(values.view(f"u{values.itemsize}"), return_inverse=True)  # -0.0 stays
    distinct = bits.view(values.dtype)
    written = np.array(list(map(repr, distinct.tolist())), object)
    return np.where(np.isfinite(distinct), written, "")[where].tolist()
