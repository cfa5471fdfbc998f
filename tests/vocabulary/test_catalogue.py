import pytest

from pipeline.vocabulary import catalogue, pattern


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Pipa paralon", "PVC"),
        ("Galvanized steel", "galvanized iron"),
        ("besi tuang", "cast iron"),
        ("baja tahan karat", "stainless steel"),
        ("Tembaga", "drawn metal"),
    ],
)
def test_materials_are_found_in_either_language(label, name):
    assert catalogue.materials(label)[0].name == name


def test_part_of_a_word_is_no_material():
    assert catalogue.materials("Percobaan pertama") == ()


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("Belokan patah", "mitre"),
        ("Elbow 45°", "bend_45"),
        ("Sudden enlargement", "expansion"),
        ("gate_valve", "gate_valve"),
        ("Pipe 1", ""),
    ],
)
def test_fittings_are_told_by_name(label, kind):
    assert catalogue.fitting_kind(label) == kind


@pytest.mark.parametrize(
    ("label", "fluid"),
    [
        ("air raksa", "mercury"),
        ("air keran", "water"),
        ("udara", "air"),
        ("sea water", "sea water"),
    ],
)
def test_fluids_are_told_by_name(label, fluid):
    assert catalogue.fluid_name(label) == fluid


@pytest.mark.parametrize(
    ("nominal", "schedule", "inches"),
    [(0.75 * 0.0254, "40", 0.824), (0.020, "Sch. 40", 0.824), (4 * 0.0254, "schedule 80", 3.826)],
)
def test_bores_are_those_of_the_pipe_tables(nominal, schedule, inches):
    assert catalogue.pipe_bore(nominal, schedule) == pytest.approx(inches * 0.0254, rel=2e-3)


@pytest.mark.parametrize(("nominal", "schedule"), [(0.0209, "40"), (0.0254, "41")])
def test_an_unknown_size_or_schedule_has_no_bore(nominal, schedule):
    assert catalogue.pipe_bore(nominal, schedule) is None


def test_a_kind_of_word_that_no_language_has_is_refused():
    with pytest.raises(KeyError, match="elbo"):
        pattern("fittings.elbo")
