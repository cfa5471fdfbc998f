"""Each chapter explains an effect where the data show it, and nowhere else. All are synthetic."""

import math
import re
from itertools import combinations

import fluids
import pytest
from scipy.optimize import brentq

from pipeline.messages.text import LANGUAGES, text
from pipeline.reporting.document import Heading, Paragraph
from pipeline.reporting.sections import build_report
from tests.support import (
    EXPERIMENTS,
    example_report,
    example_rows,
    reduction,
    section,
    write_sheet,
)

PARTS = ("summary", "discussion", "conclusions")


def prose(report, part):
    title = text(f"report.{part}").say(report.options.lang)
    blocks = section(report, title) if title in [h.text for h in report.each(Heading)] else ()
    return " ".join(b.text for b in blocks if isinstance(b, Paragraph) and not b.is_aside)


def argument(report):
    return " ".join(prose(report, part) for part in PARTS).replace("\xa0", " ")


def sentences(report, part):
    uncited = re.sub(
        r" \((Figure|Table|Equation|Gambar|Tabel|Persamaan)[^)]*\)", "", prose(report, part)
    )
    return {each.rstrip(".") for each in re.split(r"(?<=\.) (?=[A-ZØ\d])", uncited)}


def assert_no_sentence_is_shared(report):
    told = {part: sentences(report, part) for part in (*PARTS, "results")}
    for one, other in combinations(told, 2):
        assert not told[one] & told[other] - {""}, (one, other)


def altered(tmp_path, name, change, **settings):
    """The report of an example whose rows were changed."""
    above, header, rows = example_rows(name)
    sheet = write_sheet(tmp_path / "a.csv", [*above, [], header, *change(rows)])
    return build_report(reduction(sheet, figures="*", **settings))


def put(column, values, where=lambda row: True):
    """A change of one column: to these values in turn, or to a function of the row."""

    def change(rows):
        chosen = [row for row in rows if where(row)]
        for at, row in enumerate(chosen):
            row[column] = values(row) if callable(values) else values[at % len(values)]
        return rows

    return change


def both(*changes):
    def change(rows):
        for each in changes:
            rows = each(rows)
        return rows

    return change


def kept(where):
    return lambda rows: [row for row in rows if where(row)]


def named(*names):
    return lambda row: row[0] in names


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize("name", [*EXPERIMENTS, "pitot-traverse"])
def test_summary_discussion_and_conclusions_share_no_sentence(name, lang):
    full = {"lang": "id", "method": "thesis", "layout": "full"}  # which another test has built
    report = example_report(name, **full) if lang == "id" else example_report(name)
    assert all(len(sentences(report, part)) > 1 for part in PARTS)
    assert_no_sentence_is_shared(report)
    assert not re.search("Figure|Table|Gambar|Tabel", prose(report, "conclusions"))


# An example; what its chapter explains; a change that takes the effect away; what it then says.
CASES = {
    "a valve that does not set the flow": (
        "valve-elbow",
        ["A wider passage", "viscosity counts for less", "square of the velocity", "last degrees"],
        put(4, [70, 50, 90, 60, 80]),
        "The effect of the valve's opening is not established for PVC and Galvanized",
    ),
    "an angle counted from open": (
        "valve-elbow",
        ["The wider the valve's opening"],
        put(4, [90, 80, 70, 60, 50]),
        "as it would if the angle were counted from the open position",
    ),
    "a flow that rises as much with the last degrees": (
        "valve-elbow",
        ["last degrees"],
        put(4, [50, 69.5, 85, 94, 100]),
        "A wider passage",
    ),
    "two smooth walls": (
        "valve-elbow",
        ["rougher wall", "roughness of the wall governs"],
        put(1, [0.0015]),
        "Most of the difference lies in the elbows of Galvanized",
    ),
    "gauges that stand still": (
        "valve-elbow",
        ["grows with the opening too", "The gauges support the K"],
        both(*(put(9 + gauge, [9 - gauge]) for gauge in range(6))),
        "The gauges do not show that rise in PVC and Galvanized",
    ),
    "a C that suits the roughness": (
        "valve-elbow",
        ["the chosen C stands for more resistance"],
        put(2, lambda row: 1.07 * row[2]),
        "Hazen-Williams differs",
    ),
    "a rough pipe that loses like a smooth one": (
        "friction",
        ["bumps of a rough wall", "a rougher wall has the higher"],
        put(5, lambda row: row[4] - 0.45 * (row[4] - row[5]), named("Rough 5")),
        "do not show a clearly higher friction factor in Rough 5",
    ),
    "a narrow pipe that loses less": (
        "friction",
        ["fifth power of the bore", "a narrower pipe loses more"],
        both(
            kept(named("Smooth 2", "Smooth 3")),
            put(5, lambda row: row[4] - 0.1 * (row[4] - row[5]), named("Smooth 2")),
        ),
        "these runs do not always show it",
    ),
    "a loss in proportion to the velocity": (
        "friction",
        ["viscous layer at the wall grows thinner", "as the velocity to the power"],
        both(kept(named("Smooth 2")), put(5, lambda row: round(row[4] - 15000 / row[6]))),
        "does not grow with the velocity as theory expects",
    ),
    "an elbow that loses more than the mitre": (
        "fittings",
        ["cannot follow a sharp corner", "Rounding a corner"],
        put(0, ["Elbow"] * 4 + ["Mitre"] * 4, named("Mitre", "Elbow")),
        "By their shapes Mitre should lose more than Elbow",
    ),
    "fittings that lose alike": (
        "fittings",
        ["sharp corner", "turns the whole stream", "the most head is lost", "head rises"],
        both(kept(named("Mitre", "Elbow")), put(5, [333, 318, 297, 271])),
        "cannot tell which fitting loses most",
    ),
    "a K that falls with the flow": (
        "fittings",
        ["one K serves for each of Mitre"],
        put(5, [322, 305, 286, 266], named("Mitre")),
        "No single K holds at every flow for Mitre",
    ),
    "an even profile after the valve": (
        "pitot",
        ["leaves a wake", "an eddy carries", "do not satisfy continuity"],
        put(4, [0.7, 0.9, 0.7], lambda row: row[1] == "after"),
        "roughly satisfy continuity",
    ),
    "a hollow profile before the elbow, and one flow at every gap": (
        "pitot",
        ["friction holds it back", "computed loss follows the discharge"],
        put(4, [13, 12, 13], lambda row: row[1] == "before"),
        "the discharge hardly changes",
    ),
    "a loss that grows with the gap": (
        "pitot",
        ["gap has no clear effect"],
        put(5, lambda row: -5 * row[0], lambda row: row[1] == "after"),
        "The greater the valve's gap, the greater the measured loss",
    ),
    "a lopsided profile": (
        "pitot-traverse",
        ["eddies carry momentum", "is that of developed turbulent"],
        put(1, lambda row: 60 + row[0]),
        "is not that of developed flow",
    ),
    "hoses whose length does not matter": (
        "hydroponic",
        ["through a longer hose", "The longer a hose", "too little to explain", "gains on Darcy"],
        both(*(put(column, [60]) for column in (4, 5, 6))),
        "every outlet has nearly the same head",
    ),
    "hoses that differ at random": (
        "hydroponic",
        ["feeds its hoses evenly", "The far hoses deliver less"],
        put(3, [250, 150, 240, 130, 250, 200]),
        "does not always feed its hoses evenly",
    ),
    "a main that only climbs, and keeps its water": (
        "water-main",
        [
            "runs downhill",
            "along the whole length",
            "Friction is the main cause",
            "drawn off",
            "enough to account",
        ],
        both(put(1, [1.0]), put(2, [200, 205, 210, 215]), put(3, [3.2, 2.6, 2.1, 1.0])),
        "The computed losses do not account for the low pressure at D",
    ),
    "a venturi that passes too little": (
        "meter",
        ["smooth inlet guides"],
        put(0, [7]),
        "not what friction and contraction usually give",
    ),
    "a venturi that passes too much, and regains nothing": (
        "meter",
        ["smooth inlet guides", "gentle diffuser"],
        both(put(0, [12]), put(5, lambda row: row[4] + 2)),
        "No meter passes more than the ideal",
    ),
    "a head in proportion to the flow": (
        "meter",
        ["goes as its square root"],
        put(4, lambda row: round(row[3] - 4000 / row[1])),
        "the ideal law does not describe it",
    ),
    "a diffuser that loses nothing": (
        "bernoulli",
        ["breaks away into eddies", "does not hold after", "jet has not yet spread"],
        put(5, [233, 280], named("F")),
        "Bernoulli's theorem holds after the throat",
    ),
    "a throat that loses much": (
        "bernoulli",
        ["holds up to the throat", "stays close to the wall"],
        put(5, [120, 90], named("E")),
        "does not hold up to the throat",
    ),
    "a total head that rises": (
        "bernoulli",
        ["holds up to the throat", "faster than the mean because"],
        put(5, [200, 220], named("E")),
        "No duct adds energy",
    ),
    "a trickle": (
        "bernoulli",
        ["holds up to the throat", "does not hold after", "greater at the greater discharge"],
        both(put(3, [1]), put(5, [238, 237, 236, 236, 235, 236])),
        "too slow to test it",
    ),
    "a pump whose head and power stand still": (
        "pump",
        ["less swirl", "more liquid passes", "wrong angle", "The affinity laws hold"],
        both(put(2, [-5]), put(3, [120]), put(4, [1.5])),
        "These runs do not bear out the affinity laws",
    ),
    "a dye that changes at one flow both ways": (
        "reynolds",
        ["die out only at a lower speed", "quiet inlet"],
        put(2, ["wavy"], named(640)),
        "these runs do not show that",
    ),
    "a dye that never changes": (
        "reynolds",
        ["disturbances grow into eddies", "lies between 2"],
        put(2, ["straight"]),
        "the critical Reynolds number is above",
    ),
}


@pytest.mark.parametrize(("name", "explained", "change", "instead"), CASES.values(), ids=CASES)
def test_an_explanation_goes_with_its_effect(tmp_path, name, explained, change, instead):
    before, report = argument(example_report(name)), altered(tmp_path, name, change)
    for words in explained:
        assert words in before
        assert words not in argument(report)
    assert instead in argument(report)
    assert_no_sentence_is_shared(report)


def fittings_named(first, second):
    """The mitre's readings and the elbow's, which are lower, under other names."""
    return both(kept(named("Mitre", "Elbow")), put(0, [first] * 4 + [second] * 4))


GALVANIZED = named("Galvanized")
# Reasons that the example does not call for; the example; its change; its settings.
OTHERS = [
    (
        "narrower bore of Galvanized",
        "valve-elbow",
        list,
        {"pipes": {"Galvanized": {"diameter": "15 mm"}}},
    ),
    (
        "greater length of Galvanized",
        "valve-elbow",
        list,
        {"pipes": {"Galvanized": {"length": "20 m"}}},
    ),
    ("C stands for less resistance", "valve-elbow", put(2, [170]), {}),
    ("does not describe every elbow", "valve-elbow", put(3, [0.5], GALVANIZED), {}),
    (
        "viscosity alone resists",
        "friction",
        both(kept(named("Smooth 2")), put(5, lambda row: round(row[4] - 15000 / row[6]))),
        {"kinematic_viscosity": 1e-5},
    ),
    ("turns the flow more tightly", "fittings", fittings_named("Elbow", "Long bend"), {}),
    ("past its seat and disc", "fittings", fittings_named("Globe valve", "Gate valve"), {}),
    (
        "a flow that slows down breaks away",
        "fittings",
        both(put(2, [60], named("Expansion")), put(1, [60], named("Contraction"))),
        {},
    ),
    ("The jet that enters the wider duct", "pitot", list, {"length": "0.2 m"}),
    (
        "swirl in the elbow takes the most",
        "pitot",
        list,
        {"length": "0.1 m", "outlet_diameter": "46 mm"},
    ),
    (
        "the axis runs at twice the mean",
        "pitot-traverse",
        put(1, lambda row: 0.1 * (1 - (row[0] / 40) ** 2) ** 2),
        {},
    ),
    ("account for much of the fall", "hydroponic", list, {"distributor_diameter": "7 mm"}),
    ("The fittings take the most", "water-main", put(8, [900, 0, 0, None]), {}),
    (
        "rises with the flow, as the slow layer",
        "meter",
        put(0, [9.2, 9.2, 9.4, 9.5, 9.7, 9.8, 10]),
        {},
    ),
    ("may not yet have died out", "reynolds", put(2, ["wavy"], named(520)), {}),
]


@pytest.mark.parametrize(
    ("reason", "name", "change", "settings"), OTHERS, ids=[o[0] for o in OTHERS]
)
def test_a_reason_appears_only_with_its_effect(tmp_path, reason, name, change, settings):
    assert reason not in argument(example_report(name))
    assert reason in argument(altered(tmp_path, name, change, **settings))


@pytest.mark.parametrize(
    ("column", "readings", "reason", "power"),
    [
        ("Rotameter (L/min)", (5, 10, 20, 40), "one factor corrects it", 1),
        ("Weir head (mm)", (20, 30, 40, 50), "wet area of a V-notch", 2.5),
    ],
)
@pytest.mark.parametrize("is_ideal", [True, False])
def test_a_meters_law_is_explained_only_if_it_keeps_it(
    tmp_path, column, readings, reason, power, is_ideal
):
    rows = [[5 * (x / readings[0]) ** (power if is_ideal else 1.5), x] for x in readings]
    sheet = write_sheet(tmp_path / "a.csv", [["Discharge (L/min)", column], *rows])
    assert (reason in argument(build_report(reduction(sheet, experiment="meter")))) == is_ideal


def test_iteration_is_not_credited_where_a_fitted_curve_happens_to_be_closest(tmp_path):
    reason = "takes steps towards Colebrook's own solution"
    crossing = brentq(lambda x: fluids.Haaland(x, 0) - fluids.Colebrook(x, 0), 5e3, 2e4)
    rows = [["Discharge (L/s)", "Δh (mm)"], [crossing * math.pi * 0.02 * 1e-3 / 4, 20]]
    settings = {"diameter": 0.02, "length": 1, "kinematic_viscosity": 1e-6}
    words = argument(build_report(reduction(write_sheet(tmp_path / "a.csv", rows), **settings)))
    assert "Haaland is closest" in words
    assert reason not in words
    assert reason in argument(example_report("friction"))


@pytest.mark.parametrize(("drops", "is_explained"), [((400, 90, 20), True), ((90, 400, 95), False)])
def test_a_valves_jet_is_blamed_only_if_k_falls_as_it_opens(tmp_path, drops, is_explained):
    header = ["Fitting", "Valve angle (deg)", "Discharge (L/min)", "Δh (mm)"]
    rows = [
        ["Ball valve", angle, 10, drop] for angle, drop in zip((50, 60, 70), drops, strict=True)
    ]
    sheet = write_sheet(tmp_path / "a.csv", [header, *rows])
    words = argument(build_report(reduction(sheet, experiment="fittings", diameter=0.02)))
    assert ("makes a fast jet" in words) == is_explained
    assert ("does not do so steadily" in words) != is_explained


def test_an_orifice_has_its_own_reasons(tmp_path):
    change = both(put(0, [6.4]), put(5, lambda row: round(0.4 * row[3] + 0.6 * row[4])))
    words = argument(altered(tmp_path, "meter", change, meter_type="Orifice"))
    assert "the jet goes on narrowing" in words
    assert "with no diffuser" in words
    assert "smooth inlet" not in words


@pytest.mark.parametrize("name", [name for name in EXPERIMENTS if name != "water-main"])
def test_one_run_shows_no_trend_and_still_has_a_summary(tmp_path, name):
    report = altered(tmp_path, name, lambda rows: rows[1:2])
    assert len(sentences(report, "summary")) > 1
    assert not re.search(r"\b(rises|falls) from|nan|–[ .]", argument(report))
    assert_no_sentence_is_shared(report)
