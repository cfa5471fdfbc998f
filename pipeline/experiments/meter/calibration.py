"""Fits the true discharge as a power of a meter's reading, and writes that as a settings file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import wrap

import numpy as np

from pipeline.calculation.fitting import Estimate, fit
from pipeline.calculation.runs import Runs
from pipeline.experiments.meter.calculation import METERS
from pipeline.experiments.shared import Outcome, naming
from pipeline.experiments.shared.naming import Named, in_group
from pipeline.inputs.readings import Array
from pipeline.messages.text import Wording, joined, text, texts_of
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.display import Display, translated

_t = texts_of("meter")

_DROPS = ("head_difference", "pressure_difference")
_IDEAL_EXPONENTS = {**dict.fromkeys(_DROPS, 0.5), "indicated_discharge": 1, "weir_head": 2.5}
_FEWEST_RUNS = 3  # a line through two runs would leave no scatter to judge it by
_LEAST_SPAN = 0.01  # in ln of the reading. Runs that are closer together give no slope.


@dataclass(frozen=True)
class Calibration:
    """Q = scale · reading^exponent, in SI."""

    name: Wording
    runs: Runs
    reading: str
    scale: float
    exponent: Estimate
    standard: float
    """The relative standard uncertainty of one discharge read with it, where that is greatest."""

    @property
    def ideal_exponent(self) -> float:
        return _IDEAL_EXPONENTS[self.reading]

    def discharge(self, readings: Array) -> Array:
        return self.scale * readings**self.exponent.value

    def shown_scale(self, page: Display) -> float:
        """Return the scale for a reading and a discharge in their display units."""
        one = 1 / page.in_display_unit(self.reading, np.ones(1))
        return float(page.in_display_unit("discharge", self.discharge(one))[0])

    def settings(self, page: Display) -> str:
        """Return a settings file for a sheet that measures its flow with this meter."""
        span = page.range_of(self.runs, self.reading)
        about = [_t("settings_intro", name=self.name, span=span)]
        about += [text("report.synthetic")] if page.options.synthetic else []
        comment = [f"# {line}" for each in about for line in wrap(page.translate(each), 78)]
        header = f"{page.translate(_t('column'))} ({page.unit(self.reading)})"
        entry = (
            f'quantity = "discharge", unit = "{page.unit("discharge")}", '
            f"scale = {self.shown_scale(page):.5g}, power = {self.exponent.value:.5g}"
        )
        spread = f'discharge = "{100 * self.standard:.2g} %"'
        sections = ["[columns]", f'"{header}" = {{ {entry} }}', "", "[uncertainty]", spread]
        return "\n".join([*comment, "", *sections, ""])


def attach_settings(found: Sequence[Calibration], page: Composer) -> None:
    """Attach a settings file for each meter, since a sheet has only one column of discharge."""
    for number, each in enumerate(found, 1):
        file = f"calibration-{number}.toml" if len(found) > 1 else "calibration.toml"
        page.attach(file, each.settings(page))
        page.aside(_t("settings_file", name=each.name, file=file))


def named_meters(runs: Runs, page: Composer, *, grouped: bool = True) -> list[Named]:
    meters = page.limit(runs.by(*METERS))
    names: list[Wording] = [
        translated(each.first("meter_type")) or _t("the_meter") for each in meters
    ]
    if len(set(names)) < len(names) and runs.has("throat_diameter"):
        sizes = (page.amount_of(each, "throat_diameter") for each in meters)
        names = [joined([name, size]) for name, size in zip(names, sizes, strict=True)]
    return [(in_group(n, m) if grouped else n, m) for n, m in zip(names, meters, strict=True)]


def subjects(runs: Runs, page: Composer) -> Iterator[Named]:
    return naming.subjects(runs, page, named_meters)


def calibrations(runs: Runs, page: Composer) -> Iterator[Calibration]:
    """Yield a calibration for each throat, and for each rotameter or weir read beside them."""
    meters = named_meters(runs, page)
    for name, meter in meters:
        yield from (each for drop in _DROPS for each in _fit_calibration(name, meter, drop))
    for name, meter in meters[:1] if runs.has("head_drop") else meters:
        for reading in ("indicated_discharge", "weir_head"):
            own = _t(f"{reading}_meter") if runs.has("head_drop") else name
            yield from _fit_calibration(own, meter, reading)


def _fit_calibration(name: Wording, runs: Runs, reading: str) -> Iterator[Calibration]:
    runs = runs.where((runs[reading] > 0) & (runs["discharge"] > 0))
    x, y = np.log(runs[reading]), np.log(runs["discharge"])
    if len(runs) < _FEWEST_RUNS or np.ptp(x) < _LEAST_SPAN:
        return
    slope, level = np.polyfit(x, y, 1)
    furthest = x[np.argmax(np.abs(x - x.mean()))]

    def misfit(power: float, at_end: float, discharge: Array, shown: Array) -> Array:
        return np.log(discharge) - at_end - power * (np.log(shown) - furthest)

    start, names = (slope, level + slope * furthest), ("discharge", reading)
    exponent = fit(misfit, start, runs, *names)
    at_end = fit(lambda a, n, *columns: misfit(n, a, *columns), start[::-1], runs, *names)
    if exponent and at_end:
        scatter = np.std(y - level - slope * x, ddof=2)
        standard = float(np.hypot(at_end.expanded / 2, scatter))
        yield Calibration(name, runs, reading, float(np.exp(level)), exponent, standard)


def fitted_coefficient(runs: Runs) -> Estimate | None:
    """Return the mean discharge coefficient, with its interval."""
    return fit(lambda mean, each: each - mean, (1,), runs, "discharge_coefficient")


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, meter in subjects(runs, page):
        if coefficient := page.cached(fitted_coefficient, meter):
            yield Outcome(meter, name, "fitted_coefficient", coefficient)
    for each in calibrations(runs, page):
        yield Outcome(each.runs, each.name, "meter_exponent", each.exponent)
