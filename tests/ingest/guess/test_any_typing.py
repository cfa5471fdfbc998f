"""One set of readings gives one result, in any units, order of columns, layout and encoding."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

import pipeline
from tests.ingest.bench import as_text, beside, save
from tests.support import EXPERIMENTS, assert_matches, example_rows, expected

# Units of one kind, each with its size in SI.
KINDS = [
    {"mm": 1e-3, "cm": 1e-2, "m": 1, "ft": constants.foot},
    {"L": 1e-3, "mL": 1e-6, "m3": 1, "gal": constants.gallon},
    {"s": 1, "detik": 1, "min": 60},
    {"L/s": 1e-3, "L/min": 1e-3 / 60, "m3/h": 1 / 3600, "gpm": constants.gallon / 60},
    {"kPa": 1e3, "bar": 1e5, "psi": constants.psi, "kg/cm²": constants.g * 1e4},
    {"kg/m3": 1, "g/cm³": 1e3},
    {"m2/s": 1, "cSt": 1e-6},
]


def in_other_unit(draw, header, values):
    match = re.fullmatch(r"(.+) \((.+)\)", header)
    sizes = next((kind for kind in KINDS if match and match[2] in kind), None)
    if sizes is None:
        return [header, *values]
    unit = draw(st.sampled_from(list(sizes)))
    style = draw(st.sampled_from(["{} ({})", "{} [{}]", "{} / {}", "{}, {}"]))
    scale = sizes[match[2]] / sizes[unit]
    return [style.format(match[1], unit), *(value and value * scale for value in values)]


@st.composite
def typed_up(draw, experiment):
    labels, header, rows = example_rows(experiment)
    labels = [in_other_unit(draw, label, [value]) for label, value in labels]
    columns = [in_other_unit(draw, name, cells) for name, *cells in zip(header, *rows, strict=True)]
    table = [list(row) for row in zip(*draw(st.permutations(columns)), strict=True)]
    labels = draw(st.permutations(labels))
    layouts = [[*labels, [], *table], [*table, [], *labels], beside(table, labels)]
    margin = [None] * draw(st.integers(0, 2))
    rows = [[]] * draw(st.integers(0, 3)) + [margin + row for row in draw(st.sampled_from(layouts))]
    if draw(st.booleans()):
        return rows
    text = as_text(
        rows,
        draw(st.sampled_from(",;\t|")),
        decimal_comma=draw(st.booleans()),
        line_end=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@pytest.mark.parametrize("experiment", EXPERIMENTS)
@settings(max_examples=15)
@given(data=st.data())
def test_the_result_does_not_depend_on_the_typing(tmp_path_factory, experiment, data):
    path = save(tmp_path_factory.mktemp("typed"), data.draw(typed_up(experiment)))
    assert_matches(pipeline.reduce(path).table, expected(experiment))
