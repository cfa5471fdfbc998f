import pytest

from pipeline.glossary import quantities
from pipeline.ingest.guess.naming.experiment_vocabulary import meaning_in_experiment
from pipeline.ingest.notation.headers import interpret
from pipeline.vocabulary import spellings
from tests.support import DATA


@pytest.mark.parametrize(
    ("header", "name", "number", "unit"),
    [
        ("Diameter（mm）", "diameter", None, "mm"),
        ("Piezometer\xa0₁ (mm)", "head", 1, "mm"),
        ("pB [bar]", "pressure", 2, "bar"),
        ("d / mm", "diameter", None, "mm"),
        ("flow_rate_lpm", "discharge", None, "lpm"),
        ("Time 2, sec", "time", 2, "sec"),
        ("WAKTU 3\n(DETIK)", "time", 3, "DETIK"),
        ("Volume collected, V (L)", "volume", None, "L"),
        ("Downstream head, h2 (mm)", "head", 2, "mm"),
        ("Tinggi hulu (cm)", "head", 1, "cm"),
        ("Diameter dalam pipa (mm)", "diameter", None, "mm"),
        ("Length (L)", "length", None, None),
        ("T (℃)", "temperature", None, "°C"),
        ("T (s)", "time", None, "s"),
        ("V (m/s)", "velocity", None, "m/s"),
        ("Q × 10⁻⁵ (m³/s)", "discharge", None, "1e-5 m^3/s"),
        ("Q x 1000 (m³/s)", "discharge", None, "1e-3 m^3/s"),
        ("Koefisien gesekan ( f ) (Diagram Moody)", "f_moody", None, None),
        ("velocity_m_s", "velocity", None, "m/s"),
        ("Flow /(L/h)", "discharge", None, "L/h"),
        ("V = Q/A (m/s)", "velocity", None, "m/s"),
        ("Re = VD/ν", "reynolds", None, None),
        ("Reynold no.", "reynolds", None, None),
        ("Tempreature (°C)", "temperature", None, "°C"),
        ("Level in the left tube (h1) (cm)", "head", 1, "cm"),
        ("Time (s) (by stopwatch)", "time", None, "s"),
        ("flow_lmin", "discharge", None, "lmin"),
        ("Qlpm", "discharge", None, "lpm"),
        ("Viscosity (kg/ms)", "viscosity", None, "kg/ms"),
        ("Volume 10-6 m3", "volume", None, "1e-6 m3"),
        ("P2kPa", "pressure", 2, "kPa"),
        (r"$\mathrm{Q}$ (L/s)", "discharge", None, "L/s"),
        ("Caída de presión (mbar)", "pressure_difference", None, "mbar"),
        ("Vazao media (m³/h)", "discharge", None, "m^3/h"),
        ("Hauteur amont (mm)", "head", 1, "mm"),
        ("直管压降/kPa", "pressure_difference", None, "kPa"),
    ],
)
def test_a_header_gives_its_quantity_number_and_unit(header, name, number, unit):
    meaning = interpret(header)
    assert (meaning.names, meaning.number, meaning.unit) == ((name,), number, unit)


@pytest.mark.parametrize("header", ["Outer diameter (mm)", "Bench length (m)", "Room temperature"])
def test_a_word_that_is_not_understood_makes_the_whole_unknown(header):
    assert interpret(header).names == ()


def understood(spelling, entry):
    return (
        meaning_in_experiment(spelling, None, entry.experiment)
        if entry.experiment
        else interpret(spelling)
    )


def test_every_label_and_spelling_in_the_glossary_is_understood():
    lost = [
        (entry.name, spelling)
        for entry in quantities().values()
        for spelling in (entry.label.en, entry.label.id, *spellings(entry.name))
        if entry.typed and entry.name not in understood(spelling, entry).names
    ]
    assert lost == []


def test_every_released_spelling_keeps_its_meaning():
    lines = (DATA / "format-1" / "spellings.tsv").read_text(encoding="utf-8").splitlines()
    rows = [line.split("\t") for line in lines]
    assert [
        (name, s) for name, *spelt in rows for s in spelt if name not in interpret(s).names
    ] == []


def test_an_uncertainty_in_results_csv_is_not_a_velocity():
    assert interpret("u_valve_angle_deg").names == ()
