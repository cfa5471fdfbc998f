"""Submissions for the tests. Their results are worked out with ``fluids``, or by hand."""

import math
from collections import Counter

import fluids

import pipeline
from tests.support import write_sheet

VISCOSITY_30 = 8.00705e-7  # IAPWS, m²/s
DENSITY_30 = 995.649
BORE, ROUGHNESS, LENGTH, VOLUME = 0.0209, 0.00015, 2.0, 0.01
TIMINGS = [(61.2, 57.9, 59.4), (44.1, 41.3, 42.0), (30.9, 28.7, 29.5), (21.8, 20.1, 20.7)]
DROPS = [0.047, 0.091, 0.180, 0.355]
SETTINGS = {
    "Experiment": "friction",
    "Diameter (mm)": 20.9,
    "Roughness (mm)": 0.15,
    "Hazen-Williams C": 110,
    "Length (m)": LENGTH,
    "Temperature (°C)": 30,
}
HEADERS = {
    "time": "Mean time (s)",
    "q": "Q (m3/s)",
    "a": "A (m2)",
    "v": "V (m/s)",
    "re": "Re",
    "f": "f theory",
    "hf": "hf Darcy (m)",
    "hw": "hf Hazen-Williams (m)",
    "measured": "hf measured (m)",
    "regime": "Regime",
    "haaland": "f Haaland",
}
STEPS = {
    "time": lambda x: sum(x.timings) / 3,
    "q": lambda x: VOLUME / x.time,
    "a": lambda x: math.pi * BORE**2 / 4,
    "v": lambda x: x.q / x.a,
    "re": lambda x: x.v * BORE / VISCOSITY_30,
    "f": lambda x: fluids.friction_factor(x.re, ROUGHNESS / BORE),
    "hf": lambda x: x.f * LENGTH / BORE * x.v**2 / (2 * 9.80665),
    "hw": lambda x: 10.667 * LENGTH * (x.q / 110) ** 1.852 / BORE**4.871,
    "measured": lambda x: x.drop,
    "regime": lambda x: "laminar" if x.re < 2300 else "turbulent",
    "haaland": lambda x: fluids.Haaland(x.re, ROUGHNESS / BORE),
}


class Run:
    def __init__(self, index, slower):
        self.index, self.drop = index, DROPS[index]
        self.timings = [round(timing * slower, 1) for timing in TIMINGS[index]]


def friction_rows(shown="time q a v re f hf", *, figures=5, slower=1, settings=None, **otherwise):
    """A sheet of four runs in one pipe. Any step of ``STEPS`` may be worked ``otherwise``."""
    rows = [*(SETTINGS | (settings or {})).items(), ()]
    readings = ["Volume (L)", "T1 (s)", "T2 (s)", "T3 (s)", "Head difference (mm)"]
    rows.append(readings + [HEADERS[name] for name in shown.split()])
    for index in range(len(TIMINGS)):
        run = Run(index, slower)
        for name, step in (STEPS | otherwise).items():
            setattr(run, name, step(run))
        results = [rounded(getattr(run, name), figures) for name in shown.split()]
        rows.append([VOLUME * 1000, *run.timings, round(run.drop * 1000), *results])
    return rows


def rounded(value, figures):
    return float(f"{value:.{figures}g}") if isinstance(value, float) else value


def check(path, rows=None, **settings):
    """What ``--json`` gives for one submission, which is first written if ``rows`` are given."""
    if rows:
        write_sheet(path, rows)
    (submission,) = pipeline.check(path, **settings)["submissions"]
    assert submission["error"] is None
    return submission


def of(submission, quantity, key="verdict"):
    return [finding[key] for finding in submission["findings"] if finding["quantity"] == quantity]


def verdicts(submission):
    return Counter(finding["verdict"] for finding in submission["findings"])


def wrong(submission):
    """How many values are wrong, by quantity and mistake."""
    found = (finding for finding in submission["findings"] if finding["verdict"] == "wrong")
    return Counter((finding["quantity"], finding["mistake"]) for finding in found)


def recognised(submission):
    lead = "Recognised and accepted: "
    return [note.removeprefix(lead)[:-1] for note in submission["notes"] if note.startswith(lead)]
