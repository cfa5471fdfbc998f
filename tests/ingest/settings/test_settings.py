import pytest

import pipeline
from pipeline.ingest.settings.parsing import from_call
from tests.ingest.bench import PLAIN, RIG_TOML, assert_read, refusal, save, with_bore
from tests.support import reduction

BARE = PLAIN[3:]


def test_the_first_place_that_has_a_value_wins(tmp_path):
    def length(path, **settings):
        return reduction(path, **settings).readings["length"][0]

    (tmp_path / "rig.toml").write_text('length = "4 m"')
    assert length(save(tmp_path, BARE)) == 4
    assert length(save(tmp_path, PLAIN)) == 1
    path = save(tmp_path, PLAIN, toml='length = "2 m"')
    assert length(path) == 2
    assert length(path, length="300 cm") == 3
    assert length(path, length=5) == 5


def test_a_setting_replaces_a_column_that_cannot_be_read(tmp_path):
    rows = with_bore("Volume|Time (s)|Δh (mm)", lambda r: ["satu ember", r.time, r.drop])
    assert_read(save(tmp_path, rows, toml='volume = "3 L"'))


def test_columns_are_named_and_calibrated(tmp_path):
    rows = with_bore(
        "Weir|Loop|Q (L/s)", lambda r: [(r.flow / 2) ** 0.4, 4 + r.pascals / 625, 1], []
    )
    toml = """[columns]
Weir = { quantity = "discharge", unit = "L/s", scale = 2, power = 2.5 }
Loop = { quantity = "pressure_difference", unit = "kPa", zero = 4, scale = 0.625 }
Q = "ignore"
"""
    assert_read(save(tmp_path, rows, toml=RIG_TOML + toml))


def test_columns_given_one_meaning_are_repeats(tmp_path):
    rows = with_bore("Ani|Budi|Citra|Volume (L)|Δh (mm)", lambda r: [*r.times, 3, r.drop])
    rule = {"quantity": "time", "unit": "s"}
    assert_read(save(tmp_path, rows), columns=dict.fromkeys(("Ani", "Budi", "Citra"), rule))


def test_uncertainties_and_resolutions_are_held_in_si(tmp_path):
    toml = """[uncertainty]
diameter = "0.05 mm"
volume = "2 %"
temperature = "0.9 °F"
[resolution]
head_1 = "1 mm"
"""
    readings = reduction(save(tmp_path, PLAIN, toml=toml)).readings
    spreads = {name: (s.amount, s.relative) for name, s in readings.uncertainty.items()}
    assert spreads == {
        "diameter": (pytest.approx(5e-5), False),
        "volume": (0.02, True),
        "temperature": (pytest.approx(0.5), False),
    }
    assert readings.resolution == {"head_1": 0.001}


def test_curly_quotes_are_forgiven(tmp_path):
    assert_read(save(tmp_path, BARE, toml="length = “1 m”\nsuhu = “30 °C”"))


def test_a_rule_for_no_column_is_a_warning(tmp_path):
    warnings = pipeline.reduce(save(tmp_path, PLAIN, toml='[columns]\nClok = "ignore"')).warnings
    assert any('names "Clok", but the sheet has no such header' in w for w in warnings)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('lenght = "1 m"', "Did you mean length?"),
        ("length = 1 m", "line 1 cannot be read: length = 1 m"),
        ("length = 1", 'length = "1 …"'),
        ('length = ["1 m", "2 m"]', "length needs one value"),
        ('length = "1,144 m"', "is ambiguous"),
        ('[columns]\nlength = "1 m"', "Move it to the top"),
        ('columns = "H1"', "columns is a section"),
        ('[columns]\nH1 = { scale = "half" }', "must be a plain number"),
        ('[uncertainty]\ndiameter = "1 s"', '"0.5 mm"'),
        ('[resolution]\ntime = "1 %"', "not a percentage"),
        ('experiment = "turbine"', 'no experiment "turbine"'),
    ],
)
def test_a_bad_settings_file_is_refused_with_the_fix(tmp_path, toml, message):
    assert message in refusal(save(tmp_path, PLAIN, toml=toml))


def test_two_fittings_share_a_tap(tmp_path):
    rows = [["Diameter (mm)", 20], [], ["Q (L/min)", "M1", "M2", "M3"], [10, 350, 333, 340]]
    toml = """[columns]
M1 = { quantity = "head_1", unit = "mm", fitting = "Mitre" }
M2 = [
  { quantity = "head_2", unit = "mm", fitting = "Mitre" },
  { quantity = "head_1", unit = "mm", fitting = "Expansion" },
]
M3 = { quantity = "head_2", unit = "mm", fitting = "Expansion", outlet_diameter = "26 mm" }
"""
    readings = reduction(save(tmp_path, rows, toml=toml)).readings
    assert list(readings["head_1"] - readings["head_2"]) == pytest.approx([0.017, -0.007])
    assert list(readings["outlet_diameter"]) == pytest.approx([0.020, 0.026])


def test_a_mass_beside_a_lever_ratio_is_the_hanging_mass():
    assert from_call({"mass": "2 kg", "lever_ratio": 3}).values["hanging_mass"].value == "2 kg"


def test_one_pipes_value_may_be_set_by_a_dotted_name():
    assert from_call({"pipes.No. 2.diameter": "9 mm"}).named["No. 2"]["diameter"].value == "9 mm"


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('same_rig = "no"', "same_rig = false"),
        ("rigs = 1", "needs the headers of its sheets"),
        ("layouts = 1", "Delete its [[layouts]] entry"),
        ('[columns]\nH1 = { part = "end" }', "start, minutes"),
        ('[columns]\nH1 = { length = "=B1 [m]" }', "cannot hold a formula"),
        ('[labels]\nSuhu = "temperature"', "must be the cell of a value"),
        ('[pipes]\nlength = "1 m"', "such as [pipes.A]"),
        ("[exclude]\n3 = true", "with its reason in quotes"),
    ],
)
def test_a_bad_section_is_refused_with_the_fix(tmp_path, toml, message):
    assert message in refusal(save(tmp_path, "a,1", toml=toml))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"top": 0}, "cannot be read"),
        ({"lines": ""}, "cannot be read"),
        ({"columns": {"ZZZ": {}}}, "cannot be read"),
        ({"sheet": "Gone"}, "has changed here since its map was printed"),
    ],
)
def test_a_map_that_is_damaged_or_outdated_is_refused(tmp_path, entry, message):
    table = {"top": 1, "lines": "2-3", "columns": {"A": {"quantity": "time", "unit": "s"}}}
    path = save(tmp_path, "t,u\n1,2\n3,4")
    assert message in refusal(path, experiment="friction", tables=[table | entry])
