"""Values outside the tables, and which table each belongs to."""

import pipeline
from tests.ingest.bench import (
    NARROW,
    PLAIN,
    RIG,
    WIDE,
    assert_read,
    beside,
    each,
    one_pipe,
    refusal,
    save,
    table,
)

BARE = PLAIN[3:]


@each(
    {
        "colons": [["Kelompok : 4"], ["Suhu : 30 °C"], ["Panjang pipa : 100 cm"], ["D : 7,7 mm"]],
        "colons in cells of their own": [
            ["Suhu air", ":", 30, "°C"],
            ["Panjang pipa", None, ": 1 m"],
            ["Diameter", ":", 7.7, "mm"],
        ],
        "symbol, value and unit": [
            ["Parameter", "Symbol", "Value", "Unit"],
            ["Pipe length", "L", 1, "m"],
            ["Pipe diameter", "D", 7.7, "mm"],
            ["Water temperature", "T", 30, "°C"],
        ],
        "unit before value": [["Length", "m", 1], ["Diameter", "mm", 7.7], ["Temp", "°C", 30]],
        "values under labels": [["Diameter (mm)", "Length (m)", "Temperature (°C)"], [7.7, 1, 30]],
        "one sentence": [["D = 7,7 mm; L = 100 cm; Suhu = 30°C"]],
        "one row": [["D =", 7.7, "mm", "L =", 1, "m", "T =", 30, "°C"]],
        "viscosity for temperature": [
            ["D", "7.7 mm"],
            ["L", "1 m"],
            ["ν", "8,01 x 10^-7 m2/s"],
            RIG[1],
        ],
        "other things' sizes": [
            ["Tank length (m)", 0.4],
            ["Diameter luar (mm)", 10],
            ["Room temperature (°C)", 24],
            ["Diameter dalam (mm)", 7.7],
            *RIG,
        ],
    }
)
def test_labels_are_read_in_any_form(tmp_path, case):
    assert_read(save(tmp_path, one_pipe(NARROW, *case, [])), NARROW)


@each(
    {
        "right": beside(BARE, RIG),
        "left": beside(RIG, BARE),
        "below": BARE + RIG,
        "touching the header": RIG[:2] + BARE,
        "another sheet": {"Cover": [["Name", "NIM"], ["Ani", 2101]], "Rig": RIG, "Data": BARE},
        "under each table": [
            *one_pipe(NARROW, *RIG),
            ["Diameter (mm)", 7.7],
            *one_pipe(WIDE, [], []),
            ["Diameter (mm)", 10.9],
        ],
        "a table of pipes": table(
            "Pipe|Q (L/s)|Δh (mm)",
            lambda r: ["A" if r in NARROW else "B", r.flow, r.drop],
            [*RIG, ["Pipe", "Diameter (mm)"], ["B", 10.9], ["A", 7.7], []],
        ),
        "in the pipe's name": table(
            "Nama Pipa|Q (L/s)|Δh (mm)",
            lambda r: [f"Pipa Ø={r.bore} mm" if r.starts_pipe else None, r.flow, r.drop],
        ),
    }
)
def test_labels_are_found_anywhere(tmp_path, case):
    assert_read(save(tmp_path, case))


def test_a_new_pipe_does_not_inherit_the_diameter_above(tmp_path):
    rows = one_pipe(NARROW, *RIG, ["Pipe A"], ["Diameter (mm)", 7.7]) + one_pipe(
        WIDE, [], ["Pipe B"]
    )
    assert "runs 6–10: no diameter" in refusal(save(tmp_path, rows))


def test_a_label_left_empty_is_not_a_header(tmp_path):
    path = save(tmp_path, one_pipe(NARROW, *RIG[:2], ["Diameter (mm)"]))
    assert "no diameter" in refusal(path)
    assert_read(path, NARROW, diameter="7.7 mm")


def test_two_values_for_one_setting_are_both_named(tmp_path):
    rows = [["Length (m)", 1.2], *PLAIN]
    assert_read(save(tmp_path, rows), warns=r"length: 1 m \(.*B2\) is used, and 1.2 m \(.*B1\)")


def test_an_unread_label_is_a_warning(tmp_path):
    warnings = pipeline.reduce(save(tmp_path, [["Zero shift", 30], *PLAIN])).warnings
    assert any("B1" in w and '(label not understood): "Zero shift"' in w for w in warnings)


def test_a_label_whose_value_cannot_be_read_is_a_warning(tmp_path):
    warnings = pipeline.reduce(save(tmp_path, [["Roughness: about 0.1 or so"], *PLAIN])).warnings
    assert any("A1" in warning and '"Roughness"' in warning for warning in warnings)
