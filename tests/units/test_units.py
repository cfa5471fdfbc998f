import subprocess
import sys

import pytest
from scipy import constants

from pipeline import units
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.numbers import parse
from pipeline.units import conversion, is_unit, liquid_column
from pipeline.units import rare as rare_units
from pipeline.units.listed import parse_units
from tests.support import DATA


@pytest.mark.parametrize(
    ("unit", "target", "scale"),
    [
        ("ltr/dtk", "m³/s", 1e-3),
        ("m3/jam", "m³/s", 1 / 3600),
        ("gpm", "m³/s", constants.gallon / 60),
        ("x10^-5 m3/s", "m³/s", 1e-5),
        ('"', "m", constants.inch),
        ("lb", "kg", constants.pound),
        ("psig", "Pa", constants.psi),
        ("kg/cm²", "Pa", constants.g * 1e4),
        ("mm H₂O", "Pa", constants.g),
        ("mmHg", "Pa", constants.mmHg),
        ("MPa", "Pa", 1e6),
        ("mPa·s", "Pa·s", 1e-3),
        ("kg/m.s", "Pa·s", 1),
        ("cSt", "m²/s", 1e-6),
        ("rad", "°", 1 / constants.degree),
        ("%", "", 0.01),
        ("MGD", "m³/s", 1e6 * constants.gallon / constants.day),
        ("bbl/d", "m³/s", constants.barrel / constants.day),
        ("cubic feet per second", "m³/s", constants.foot**3),
        ("meter kubik/jam", "m³/s", 1 / constants.hour),
        # A mass that stands for its weight
        ("lb·s/ft²", "Pa·s", constants.lbf / constants.foot**2),
        ("lb-sec/in2", "Pa·s", constants.psi),
        ("kg.s/m2", "Pa·s", constants.g),
        ("lb/(ft·s)", "Pa·s", constants.pound / constants.foot),
        ("lb·s²/ft⁴", "kg/m³", constants.slug / constants.foot**3),
        ("Pa", "kg/cm²", 1e-4 / constants.g),
        ("g/cm²", "Pa", constants.g * 10),
        ("ft·lb", "N·m", constants.lbf * constants.foot),
        # From pint
        ("m3/d", "m³/s", 1 / constants.day),
        ("M3/D", "m³/s", 1 / constants.day),
        ("mL/d", "m³/s", 1e-6 / constants.day),
        ("ML/day", "m³/s", 1e3 / constants.day),
        ("kL/jam", "m³/s", 1 / constants.hour),
        ("t/h", "kg/s", constants.metric_ton / constants.hour),
        ("Yards", "m", constants.yard),
        ("YD", "m", constants.yard),
        ("thou", "m", constants.mil),
        ("oz", "kg", constants.ounce),
        ("fl oz", "m³", constants.fluid_ounce),
        ("centilitres", "m³", 1e-5),
        ("dyn/cm²", "Pa", constants.dyne * 1e4),
        ("daPa", "Pa", 10),
        ("P", "Pa·s", 0.1),
        ("St", "m²/s", 1e-4),
        ("mW", "W", 1e-3),
        ("MW", "W", 1e6),
    ],
)
def test_scales_agree_with_scipy(unit, target, scale):
    assert conversion(unit, target) == (pytest.approx(scale, rel=1e-6), 0)


def test_a_millinewton_is_not_a_minute():
    assert conversion("mN/m", "N/m") == (pytest.approx(1e-3), 0)
    assert conversion("L/mn", "L/s") == (pytest.approx(1 / 60), 0)


@pytest.mark.parametrize(("unit", "typed"), [("℃", 30), ("oC", 30), ("°F", 86), ("K", 303.15)])
def test_temperatures_have_an_offset(unit, typed):
    scale, offset = conversion(unit, "°C")
    assert typed * scale + offset == pytest.approx(30)


@pytest.mark.parametrize(
    ("unit", "target"),
    [("mm", "m³"), ("yd", "s"), ("kg", "Pa"), ("reaumur", "°C"), ("rps", "rpm"), ("ton", "kg")],
)
def test_unlike_or_doubtful_units_do_not_convert(unit, target):
    assert conversion(unit, target) is None


@pytest.mark.parametrize("typed", ["", "ks", "mil", "m/", "Pipa"])
def test_other_words_are_not_units(typed):
    assert not is_unit(typed)


def test_a_liquid_column_has_a_length_and_a_liquid():
    assert liquid_column("cm Hg") == ("cm", "mercury")
    assert liquid_column("mmH2O") == ("mm", "water")
    assert liquid_column("kPa") is None


def test_a_temperature_in_a_ratio_is_a_difference():
    assert conversion("°C/min", "K/s") == (pytest.approx(1 / 60), 0)


@pytest.mark.parametrize("header", ["Flow (m3/d)", "Flow, m³/d", "Q_m3_d", "Debit [L/d]", "Q kL/h"])
def test_a_header_may_have_a_rare_unit(header):
    meaning = interpret(header)
    assert meaning.names == ("discharge",)
    assert conversion(meaning.unit, "m³/s")


def test_a_number_may_have_a_rare_unit():
    assert parse("2.5 yd")[::2] == (2.5, "yd", False)


@pytest.mark.parametrize(
    "typed",
    [
        *("Time (t)", "Time (d)", "Pressure (P)", "Head loss (hL)", "Head loss (hm)", "Q (cal)"),
        *("Pressure drop (dP)", "Head (point)", "Volume (cups)", "f (Darcy)", "Debit (alat)"),
        *("Pin", "L/d", "L/D", "dP/L", "kL", "Fr", "Henry", "Newton", "3rd", "10 am", "2 turns"),
        *("t3 (s)", "P1 (kPa)", "Hanging mass", "Loss coefficient (kL)", "Run (group)"),
    ],
)
def test_symbols_remarks_and_names_are_not_taken_to_pint(monkeypatch, typed):
    def asked(word):
        pytest.fail(f"pint was asked about {word}")

    monkeypatch.setattr(units, "rare_unit", asked)
    for remembering in (interpret, conversion, units._parse):
        remembering.cache_clear()
    interpret(typed)
    assert not is_unit(typed)
    assert parse(typed) is None


def test_no_name_of_pints_gives_a_traceback():
    found = [rare_units.rare_unit(name) for name in rare_units._names() if name.isalpha()]
    assert all(unit.size > 0 for unit in found if unit)


def test_an_ordinary_sheet_does_not_load_pint():
    script = "import sys, pipeline; pipeline.reduce(sys.argv[1]); sys.exit('pint' in sys.modules)"
    sheet = DATA / "as-typed" / "merged-indonesian.xlsx"
    assert subprocess.run([sys.executable, "-c", script, sheet], check=False).returncode == 0


def test_every_listed_spelling_is_read_as_its_own_unit():
    for spelling, unit in units.units().items():
        if not spelling.startswith("["):
            advice = f'A rule in units/__init__.py takes "{spelling}" first. Spell it otherwise.'
            assert units._parse(spelling) == unit, advice


@pytest.mark.parametrize(
    "line", ["Cusec=ft**3/s", "cusec = ft^3 / s  # a remark", "cusec = ft ** 3 * s ** -1"]
)
def test_a_listed_unit_may_be_typed_in_several_ways(line):
    cusec = parse_units(f"ft = 0.3048 [length]\ns = [time]\n{line}")["cusec"]
    assert (cusec.size, cusec.powers[:2]) == (pytest.approx(constants.foot**3), (3, -1))


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("depa 1.7 m", "name = definition"),
        ("drum = 0.2 m3", '"m3" is neither a number nor a unit'),
        ("depa = 1,7 m", '"1,7" is neither'),
        ("mile = 1609 m = m", '"m" is on an earlier line'),
        ("depa = 1.7 m = satu depa", "one word"),
    ],
)
def test_a_faulty_line_is_refused_with_its_reason(line, reason):
    with pytest.raises(ValueError, match=reason):
        parse_units(f"m = [length]\n{line}")
