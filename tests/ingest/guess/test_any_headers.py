"""With nonsense for headers and its columns shuffled, a sheet is read rightly or asked about."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pipeline
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.inspection import inspect
from tests.ingest.bench import WIDE, as_text, assert_map_repeats_the_guess, save
from tests.support import expected, headloss

CHECKED = ["discharge_m3_s", "velocity_m_s", "reynolds", "head_loss_measured_m", "f_measured"]
WANTED = expected("friction").iloc[10:15][CHECKED]
# Each column as its usual header, its unit and its values.
FLOWS = [
    [("Volume", "L", lambda r: 3), ("Time", "s", lambda r: round(r.time, 2))],
    [("Volume", "mL", lambda r: 3000)]
    + [(f"T{n + 1}", "s", lambda r, n=n: r.times[n]) for n in range(3)],
    [("Mass", "kg", lambda r: 2.987), ("Time", "s", lambda r: round(r.time, 2))],
    [("Q", "L/h", lambda r: round(r.flow * 3600, 1))],
]
LOSSES = [
    [("H1", "mm", lambda r: r.h1), ("H2", "mm", lambda r: r.h2)],
    [("Δh", "cm", lambda r: r.drop / 10)],
    [("Δp", "kPa", lambda r: round(r.pascals / 1000, 4))],
    [("P1", "Pa", lambda r: 9000 + round(r.pascals)), ("P2", "Pa", lambda r: 9000)],
]
RIG = [
    ("Diameter", "mm", lambda r: r.bore),
    ("Length", "m", lambda r: 1),
    ("Temp", "°C", lambda r: 30),
]
EXTRAS = [
    ("No", "", lambda r: r.number - 5),
    ("V", "m/s", lambda r: round(r.velocity, 3)),
    ("Re", "", lambda r: round(r.velocity * r.bore / 8.007e-4)),
]
NONSENSE = st.lists(st.sampled_from(["zor", "kwi", "blu", "fex", "yap"]), min_size=2, max_size=3)


@st.composite
def garbled(draw):
    in_table = draw(st.lists(st.sampled_from(RIG + EXTRAS), unique=True, max_size=3))
    columns = draw(st.sampled_from(FLOWS)) + draw(st.sampled_from(LOSSES)) + in_table
    keeps_units, headers = draw(st.booleans()), []
    columns = draw(st.permutations(columns))
    for index, (name, unit, _) in enumerate(columns):
        word = name if draw(st.integers(0, 4)) == 4 else "".join(draw(NONSENSE)) + "ou" * index
        headers.append(
            f"{word} ({unit})" if unit and (keeps_units or draw(st.booleans())) else word
        )
    labels = [
        [f"{n} ({u})", value(WIDE[0])] for n, u, value in RIG if (n, u, value) not in in_table
    ]
    return [*labels, [], headers, *([value(run) for *_, value in columns] for run in WIDE)]


@settings(max_examples=40)
@given(rows=garbled())
def test_never_misread(tmp_path_factory, rows):
    path = save(tmp_path_factory.mktemp("garbled"), as_text(rows))
    seen = inspect(understand(path, {}))
    if seen.problems:
        assert seen.questions
        return
    results = pipeline.reduce(path)
    # The one thing that may be missed is a temperature with neither a name nor a unit.
    is_assumed = any("no temperature is given" in warning for warning in results.warnings)
    assert not is_assumed or seen.open_questions
    checked = [name for name in CHECKED if not (is_assumed and name == "reynolds")]
    np.testing.assert_allclose(results.table[checked], WANTED[checked], rtol=5e-3)
    assert_map_repeats_the_guess(path)


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize("loss", LOSSES)
def test_with_units_alone_the_first_answers_are_right(tmp_path, flow, loss):
    columns = [*loss, EXTRAS[1], *flow][::-1]
    headers = [f"zor{'ou' * index} ({unit})" for index, (_, unit, _) in enumerate(columns)]
    labels = [[f"{name} ({unit})", value(WIDE[0])] for name, unit, value in RIG]
    body = [[value(run) for *_, value in columns] for run in WIDE]
    path = save(tmp_path, as_text([*labels, [], headers, *body]))
    assert headloss("map", path, "--yes").exit_code == 0
    np.testing.assert_allclose(pipeline.reduce(path).table[CHECKED], WANTED, rtol=5e-3)
