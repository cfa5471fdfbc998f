"""Sizes that are not given: stand-ins for a trial, and what the author's results imply."""

from collections.abc import Iterator

import numpy as np

from pipeline.ingest.guess.table_guess import Calculator
from pipeline.inputs.readings import Array, Claim, Form, Origin, Reading, Readings
from pipeline.messages.text import text

_STAND_INS = {
    "diameter": 0.02,
    "length": 1.0,
    "tank_area": 0.1,
    "lever_ratio": 3.0,
    "notch_angle": 90.0,
    "notch_coefficient": 0.6,
    "volume": 0.005,
}
"""For a trial alone, where the rig's value is not known yet."""
_POWER_LAWS = ("area", "volume", "discharge", "velocity", "reynolds", "f_measured", "k_measured")
"""Results that go as a power of each of the rig's sizes."""
_MOST = 0.75
_EQUAL_WITHIN = 0.02


def are_equal(ours: Array, theirs: Array | float) -> bool:
    """Whether most are, within a student's rounding."""
    with np.errstate(all="ignore"):
        gaps = np.abs(np.abs(ours / theirs) - 1)
    gaps = gaps[np.isfinite(gaps)]
    return len(gaps) > 0 and bool(np.mean(gaps < _EQUAL_WITHIN) >= _MOST)


def with_stand_ins(readings: Readings, form: Form) -> tuple[Readings, list[str]]:
    lacking = []
    for need in form.needs:
        gaps = min(
            ([name for name in way if name not in readings] for way in need),
            key=lambda gaps: (not _STAND_INS.keys() >= set(gaps), len(gaps)),
        )
        lacking += [name for name in gaps if name in _STAND_INS]
    for name in lacking:
        readings = with_value(readings, name, _STAND_INS[name])
    return readings, lacking


def with_value(readings: Readings, name: str, value: float) -> Readings:
    origin = Origin("assumed", text("assume.default"))
    return readings.with_input(name, Reading(np.full((len(readings), 1), value), origin))


def implied(
    name: str, readings: Readings, form: Form, work_out: Calculator
) -> Iterator[tuple[float, Claim]]:
    """The values of a missing input that would give the author's own results."""
    readings, lacking = with_stand_ins(readings, form)
    if name not in lacking:
        return
    doubled = {
        other: work_out(with_value(readings, other, 2 * _STAND_INS[other])) for other in lacking
    }
    if not (worked := work_out(readings)) or not all(doubled.values()):
        return
    for claim in (claim for claim in readings.claims if claim.unit is not None):
        for result in (r for r in claim.candidates if r in worked.values and r in _POWER_LAWS):
            with np.errstate(all="ignore"):
                powers = {
                    other: np.nan_to_num(np.log2(each.values[result] / worked.values[result]))
                    for other, each in doubled.items()
                    if each
                }
                own = powers.pop(name)
                values = _STAND_INS[name] * (claim.values / worked.values[result]) ** (1 / own)
            values = values[np.isfinite(values) & (values > 0) & (np.abs(own) > 0.1)]
            is_alone = all(np.allclose(power, 0) for power in powers.values())
            if is_alone and len(values) and are_equal(values, np.median(values)):
                yield float(np.median(values)), claim
