"""Judge whether a reading is confirmed, certain or guessed. docs/trust.md has the rules."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from pipeline.calculation.runs import Runs
from pipeline.glossary import quantity
from pipeline.ingest.notation.headers import to_si
from pipeline.ingest.notation.sizes import usual_units
from pipeline.ingest.understanding import Understanding
from pipeline.inputs.readings import Claim, Trust, present
from pipeline.messages.text import Text, Wording, first_few, joined, texts_of, verbatim
from pipeline.trust.absurdity import absurdities, far_from_theory

_t = texts_of("trust")

_SELF_EXPLAINED = ("why.words", "why.words_and_unit", "why.only_loss", "why.title")
"""The reasons for reading a column or a label that rest on the sheet's own words alone."""
_MOST_REASONS = 4
_MOST_NAMED = 4
_AGREES_WITHIN = 0.05
"""An author's results may differ by this much through rounding and other property tables."""
_REPEATS_WITHIN = 0.3  # columns further apart are probably not repeats of one reading
_MOST_LEFT_OUT = 0.2  # of the runs. More suggests that other rows were taken for runs.
_FAR_BESIDE_A_NOTE = 4
"""If a loss is this many times off theory, an unread note may name a liquid or a factor."""


def trust_in(found: Understanding, runs: Runs | None) -> Trust:
    """Return a reading's level and its reasons. ``runs`` is None if the sheet was refused."""
    layers = found.layers
    stated = [layers.recipe] if layers.recipe else layers.above
    reasons: Iterator[Text] = (verbatim(line) for layer in stated for line in layer.unsure)
    if not layers.recipe:
        reasons = chain(reasons, _doubts(found, runs) if runs else [_t("refused")])
    if listed := tuple(islice(reasons, _MOST_REASONS)):
        return Trust("guessed", listed)
    return Trust("confirmed" if layers.recipe else "certain")


def _doubts(found: Understanding, runs: Runs) -> Iterator[Text]:
    yield from absurdities(runs.readings, runs)
    has_unnamed = False
    for key, names in (("unnamed", _guessed_headers(found)), ("unexplained", _unexplained(found))):
        if shown := _quoted(names):
            has_unnamed = True
            yield _t(key, names=shown)
    # Most of the guesser's warnings only repeat those two.
    if found.doubts and not has_unnamed:
        yield _t("warned")
    if not found.is_submission and (
        odd := [
            claim.header for claim in runs.readings.claims if not _agrees_with_ours(claim, runs)
        ]
    ):
        yield _t("unlike_results", names=_quoted(odd))
    yield from _misshapen_runs(found, runs)
    if (far := next(far_from_theory(runs, _FAR_BESIDE_A_NOTE), None)) and _has_notes(found):
        yield joined([far, _t("unread_notes")], " ")


def _quoted(names: Iterable[str]) -> list[Wording]:
    return first_few([f'"{name}"' for name in dict.fromkeys(names)], _MOST_NAMED)


def _is_self_explained(why: Wording) -> bool:
    return isinstance(why, Text) and why.key in _SELF_EXPLAINED


def _guessed_headers(found: Understanding) -> Iterator[str]:
    """Yield the columns and labels that were read, though their own words do not say as what."""
    for table in (table for table in found.map.tables if table.read_columns):
        for column in table.columns:
            is_read = column.role == "input" and column.names != ("run",)
            if is_read and not _is_self_explained(column.why):
                yield column.header or table.column_name(column.line)
        yield from (label.header for label in table.labels if not _is_self_explained(label.why))


def _unexplained(found: Understanding) -> Iterator[str]:
    return (each.header or each.cells for each in found.unused if each.may_matter)


def _agrees_with_ours(claim: Claim, runs: Runs) -> bool:
    """Whether most of the author's values agree with ours. One slip does not show a misreading."""
    names = [n for n in claim.candidates if runs.has(n) and not quantity(n).is_text]
    for name in names:
        ours = runs[name] if claim.repeat is None else runs.readings.repeat(name, claim.repeat)
        ours = ours if present(ours).any() else runs[name]
        units = usual_units(name) if claim.unit is None else ()
        scales = [factors[0] for unit in units if (factors := to_si(unit, name))]
        is_compared = present(claim.values) & present(ours)
        for scale in (1, *scales):
            apart = np.abs(np.abs(claim.values * scale) - np.abs(ours))
            is_odd = apart > claim.rounding * scale + _AGREES_WITHIN * np.abs(ours)
            if 2 * is_odd.sum() < max(is_compared.sum(), 1):
                return True
    return not names


def _misshapen_runs(found: Understanding, runs: Runs) -> Iterator[Text]:
    """Yield the signs that rows or columns were put together wrongly."""
    readings = runs.readings
    lost = {each.run for each in readings.left_out if each.is_whole_run} - {*found.layers.left_out}
    if len(lost) > max(1, _MOST_LEFT_OUT * (len(lost) + len(readings))):
        yield _t("many_left_out", count=len(lost))
    for name, reading in readings.inputs.items():
        if reading.repeats.shape[1] > 1 and not quantity(name).is_text:
            repeats = readings.comparable_repeats(name)
            spread = np.fmax.reduce(repeats, axis=1) - np.fmin.reduce(repeats, axis=1)
            if np.mean(spread > _REPEATS_WITHIN * np.abs(reading.values)) > 1 / 2:
                yield _t("unlike_repeats", name=quantity(name).label)


def _has_notes(found: Understanding) -> bool:
    """Whether a row outside the tables has words, and gave no value or option."""
    assert found.book
    options = [label for label in found.survey.labels if label.option] if found.survey else []
    read = {(label.grid.sheet, label.row) for label in options}
    for table in found.map.tables:
        rows = [c.line for c in table.columns] if table.sideways else table.lines
        read |= {(table.sheet, row) for row in range(min(table.top, *rows), max(rows) + 1)}
        read |= {(x.sheet, x.position[0]) for x in table.labels if x.position and not x.text}
    return any(
        "t" in kinds and (sheet, row) not in read
        for sheet, rows_of_kinds in found.book.kinds.items()
        for row, kinds in enumerate(rows_of_kinds)
    )
