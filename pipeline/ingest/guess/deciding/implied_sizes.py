"""Fill in the rig's missing sizes: with placeholders, or with what the author's results imply."""

from collections.abc import Iterator

import numpy as np

from pipeline.ingest.guess.deciding.ratios import are_equal
from pipeline.ingest.guess.table_guess import Calculator
from pipeline.inputs.readings import Claim, Form, Origin, Reading, Readings
from pipeline.messages.text import text

_PLACEHOLDERS = {
    "diameter": 0.02,
    "length": 1.0,
    "tank_area": 0.1,
    "lever_ratio": 3.0,
    "notch_angle": 90.0,
    "notch_coefficient": 0.6,
    "volume": 0.005,
}
"""Typical values in SI, which let a trial run. They never reach a result that is reported."""
_POWER_LAWS = ("area", "volume", "discharge", "velocity", "reynolds", "f_measured", "k_measured")
"""The results that are proportional to some power of each of the rig's sizes."""
_LEAST_POWER = 0.1  # a result that depends less than this on a size says nothing about it


def with_placeholders(readings: Readings, form: Form) -> tuple[Readings, list[str]]:
    """Return the readings with a placeholder for each missing size, and those sizes' names."""
    lacking = []
    for need in form.needs:
        gaps = min(
            ([name for name in way if name not in readings] for way in need),
            key=lambda gaps: (not _PLACEHOLDERS.keys() >= set(gaps), len(gaps)),
        )
        lacking += [name for name in gaps if name in _PLACEHOLDERS]
    for name in lacking:
        readings = with_value(readings, name, _PLACEHOLDERS[name])
    return readings, lacking


def with_value(readings: Readings, name: str, value: float) -> Readings:
    origin = Origin("assumed", text("assume.default"))
    return readings.with_input(name, Reading(np.full((len(readings), 1), value), origin))


def implied_values(
    name: str, readings: Readings, form: Form, calculate: Calculator
) -> Iterator[tuple[float, Claim]]:
    """Yield each value of a missing input that would give one of the author's own results.

    Doubling each placeholder shows the power with which a result depends on it. A result counts if
    it depends on no other missing input, and if most runs imply the same value.
    """
    readings, lacking = with_placeholders(readings, form)
    if name not in lacking:
        return
    doubled = {
        other: calculate(with_value(readings, other, 2 * _PLACEHOLDERS[other])) for other in lacking
    }
    if not (worked := calculate(readings)) or not all(doubled.values()):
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
                values = _PLACEHOLDERS[name] * (claim.values / worked.values[result]) ** (1 / own)
            values = values[np.isfinite(values) & (values > 0) & (np.abs(own) > _LEAST_POWER)]
            is_alone = all(np.allclose(power, 0) for power in powers.values())
            if is_alone and len(values) and are_equal(values, np.median(values)):
                yield float(np.median(values)), claim
