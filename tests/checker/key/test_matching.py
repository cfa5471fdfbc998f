"""A submission is matched to the key however it is arranged, or its mark waits."""

import pytest

from tests.checker.key.lab import (
    FORMULAS,
    MORE_RUNS,
    READINGS,
    RUNS,
    check,
    having,
    mean_f,
    released,
    renamed,
    table,
    worked,
)

SLIP = {(2, "V (m/s)"): 1.25}
INDONESIAN = {
    "Run": "No.",
    "Time (s)": "Waktu (detik)",
    "Q (m3/s)": "Debit (m3/s)",
    "V (m/s)": "Kecepatan (m/s)",
    "Re": "Bilangan Reynolds",
    "hf (m)": "Kehilangan tinggi tekan (m)",
    "f": "Faktor gesek",
    "τ0 (Pa)": "Tegangan geser (Pa)",
}
FINNISH = dict(
    zip(
        ("Run", *READINGS, *FORMULAS),
        "Koe|Tilavuus (L)|Aika (s)|Ylempi (mm)|Alempi (mm)|Virtaama (m3/s)|Nopeus (m/s)|Luku"  # noqa: SIM905
        "|Häviö (m)|Kitkakerroin|Leikkaus (Pa)".split("|"),
        strict=True,
    )
)
COVER = [("No", "Nama", "NIM"), *((n, name, 2100300 + n) for n, name in enumerate("ABCD", 1)), ()]
WATER = [
    (),
    ("T (°C)", "Density (kg/m3)", "Kinematic viscosity (m2/s)"),
    *((15, 999.1, 1.139e-6), (20, 998.2, 1.004e-6), (25, 997.0, 8.93e-7), (30, 995.7, 8.01e-7)),
    (),
]


def scaled(columns, name, other, factor):
    return renamed(
        columns | {name: [float(f"{v * factor:.9g}") for v in columns[name]]}, {name: other}
    )


def halves(columns):
    return ({name: own[part] for name, own in columns.items()} for part in (slice(3), slice(3, 6)))


def apart(columns):
    return [*table(columns, ("Run", *READINGS)), *table(columns, ("Run", *FORMULAS))]


def in_two_series(columns):
    first, second = (half | {"Run": [1, 2, 3]} for half in halves(columns))
    kinds = ("Run", *READINGS), ("Run", *FORMULAS)
    return [row for only in kinds for half in (first, second) for row in table(half, only)]


def as_typed(columns):
    return table(
        {
            n: [
                f"{v:f}".rstrip("0").rstrip(".").replace(".", ",")
                if v > 1e-3
                else f"{v:.7f}".replace(".", ",")
                for v in own
            ]
            for n, own in columns.items()
        }
    )


ARRANGEMENTS = {
    "as the key": table,
    "reversed": lambda c: table(c, list(c)[::-1]),
    "Indonesian": lambda c: table(renamed(c, INDONESIAN)),
    "a language that we lack": lambda c: table(renamed(c, FINNISH)),
    "that language, apart": lambda c: [tuple(FINNISH.get(x, x) for x in row) for row in apart(c)],
    "other units": lambda c: table(
        scaled(scaled(c, "Q (m3/s)", "Q (L/min)", 6e4), "h1 (mm)", "h1 (cm)", 0.1)
    ),
    "a power in a header": lambda c: table(scaled(c, "τ0 (Pa)", "τ0 × 10^-3 (Pa)", 1000)),
    "a power on a plain number": lambda c: table(scaled(c, "Re", "Re × 10³", 1e-3)),
    "a power written out": lambda c: table(scaled(c, "Q (m3/s)", "Q x 1000 (m3/s)", 1000)),
    "the drop for the loss": lambda c: table(renamed(c, {"hf (m)": "Δh (m)"})),
    "no units": lambda c: table(renamed(c, {name: name.partition(" (")[0] for name in c})),
    "units in a row": lambda c: [
        *zip(*((*name.partition(" ")[::2], *own) for name, own in c.items()), strict=True),
        (),
    ],
    "sideways": lambda c: [*((name, *own) for name, own in c.items()), ()],
    "results apart": apart,
    "results first": lambda c: [*table(c, ("Run", *FORMULAS)), *table(c, ("Run", *READINGS))],
    "results in another order": lambda c: [
        *table(c, ("Run", *READINGS)),
        *table({name: own[::-1] for name, own in c.items()}, ("Run", *FORMULAS)),
    ],
    "two series": in_two_series,
    "a summary table": lambda c: [*table(c), *table(c, ("Run", "V (m/s)", "Re", "f"))],
    "a cover and a water table": lambda c: [*COVER, *WATER, *table(c)],
    "a column of its own": lambda c: table(c | {"V² (m2/s2)": [v * v for v in c["V (m/s)"]]}),
    "decimal commas": as_typed,
    "the volume given once": lambda c: [
        ("Volume (L)", 4),
        *table(c, [n for n in c if n != READINGS[0]]),
    ],
}


@pytest.mark.parametrize("arranged", ARRANGEMENTS.values(), ids=ARRANGEMENTS)
def test_one_slip_is_found_in_any_arrangement(tmp_path, arranged):
    columns = worked(RUNS + MORE_RUNS, slips=SLIP)
    found = check(tmp_path, [*arranged(columns), *mean_f(columns, "Rata-rata f")])
    assert having(found, "wrong") == [(2, "velocity")]
    assert having(found, "missing") == []
    assert 97 < released(found) < 99


def test_a_mean_may_stand_under_its_column(tmp_path):
    columns = worked()
    last = ("Average", *[None] * 8, mean_f(columns)[0][1] * 1.2)
    assert having(check(tmp_path, [*table(columns)[:-1], last]), "wrong") == [(0, "Mean f")]


def test_a_wrong_column_under_a_foreign_header_is_known_by_its_unit_and_place(tmp_path):
    columns = worked(steps={"τ0 (Pa)": lambda x: x["f"] * 996 * x["V (m/s)"] ** 2 / 2})
    found = check(tmp_path, [*table(renamed(columns, INDONESIAN)), *mean_f(columns)])
    assert having(found, "wrong") == [(run, "τ0 (Pa)") for run in (1, 2, 3, 4)]
    assert released(found) == pytest.approx(600 / 7)


def test_a_result_that_is_plainly_absent_earns_nothing(tmp_path):
    columns = worked()
    found = check(tmp_path, [*COVER, *WATER, *table(columns, list(columns)[:-1])])
    assert {name for _, name in having(found, "missing")} == {"τ0 (Pa)", "Mean f"}
    assert released(found) == pytest.approx(500 / 7)


def test_a_result_given_only_in_sentences_is_not_absent(tmp_path):
    columns = worked()
    lines = [(f"In run {n} the shear is {v} Pa.",) for n, v in enumerate(columns["τ0 (Pa)"], 1)]
    found = check(tmp_path, [*table(columns, list(columns)[:-1]), *mean_f(columns), *lines])
    assert "stand elsewhere" in released(found)[0]


def test_results_without_their_readings_get_no_mark(tmp_path):
    found = check(tmp_path, table(worked(), ("Run", *FORMULAS)))
    assert found["mark"] is None
    assert "Time (s)" in found["review"][-1]


def test_unnumbered_results_in_another_order_accuse_nobody(tmp_path):
    columns = worked()
    turned = {name: own[::-1] for name, own in columns.items()}
    found = check(tmp_path, [*table(columns, READINGS), *table(turned, FORMULAS), *mean_f(columns)])
    assert found["review"]
    assert having(found, "wrong") == []


def test_the_results_show_which_of_two_unknown_readings_is_which(tmp_path):
    columns = worked()
    swapped = ["Run", *READINGS[:2], *READINGS[:1:-1], *FORMULAS]
    rows = [*table(renamed({name: columns[name] for name in swapped}, FINNISH)), *mean_f(columns)]
    assert released(check(tmp_path, rows)) == 100
    pointed = (
        '[columns]\n"Ylempi (mm)" = "h2 (mm)"\n"Alempi (mm)" = "h1 (mm)"\n"Häviö (m)" = "hf (m)"'
    )
    found = check(tmp_path, rows, marking=pointed)
    assert {name for _, name in having(found, "wrong")} == {"head_loss_measured"}


def test_an_unknown_column_waits_until_it_is_pointed_at(tmp_path):
    columns = worked(steps={"τ0 (Pa)": lambda x: x["f"] * x["V (m/s)"]})
    rows = [*table(renamed(columns, {"τ0 (Pa)": "Geser"})), *mean_f(columns)]
    assert '"Geser"' in released(check(tmp_path, rows))[0]
    for meant, verdict in (("τ0 (Pa)", "wrong"), ("ignore", "missing")):
        found = check(tmp_path, rows, marking=f'[columns]\nGeser = "{meant}"')
        assert len(having(found, verdict)) == 4
        assert released(found) == pytest.approx(600 / 7)


def test_a_student_s_own_constants_count(tmp_path):
    columns = worked(bore=0.0166, viscosity=9.6e-7)
    stated = [("Diameter pipa", 1.66, "cm"), ("Viskositas kinematik = 9,6 × 10⁻⁷ m²/s",)]
    assert released(check(tmp_path, [*stated, *table(columns), *mean_f(columns)])) == 100


@pytest.mark.parametrize(
    ("lines", "own"),
    [
        ([("The tube that we used was 16.6 mm across.",)], {"bore": 0.0166}),
        ([("Temperature (°C)", 20)], {"viscosity": 1.004e-6}),
        ([("Bore (mm)", 7.1)], {"bore": 0.0071}),
        ([("Bore (mm)", 16.6)], {}),
    ],
    ids=["in a sentence", "by the temperature", "the radius", "stated and not used"],
)
def test_a_doubtful_constant_holds_the_mark(tmp_path, lines, own):
    columns = worked(**own)
    found = check(tmp_path, [*lines, *table(columns), *mean_f(columns)])
    assert found["review"]
    assert having(found, "wrong") == []


def test_a_mistyped_reading_costs_one_value(tmp_path):
    columns = worked()
    columns["Time (s)"][1] = "3O,8"
    found = check(tmp_path, [*table(columns), *mean_f(columns)])
    assert [each["cell"] for each in found["unchecked"]] == ["F4"]
    assert len(having(found, "correct")) == 4 * 6


@pytest.mark.parametrize(("gap", "is_read"), [(4, True), (12, False)])
def test_rows_after_a_gap_are_read_or_else_are_not_absent(tmp_path, gap, is_read):
    columns = worked()
    results = table(columns, FORMULAS)
    rows = [*table(columns, READINGS), *results[:4], *[()] * gap, *results[4:], *mean_f(columns)]
    outcome = released(check(tmp_path, rows))
    assert outcome == 100 if is_read else "stand elsewhere" in " ".join(outcome)


def test_repeats_in_rows_of_their_own_accuse_nobody(tmp_path):
    columns = worked()
    rows = table(columns)[:2]
    for number, volume, time, *rest in table(columns)[2:-1]:
        rows += [(number, volume, time + 1, *rest), (None, None, time - 1)]
    found = check(tmp_path, [*rows, (), *mean_f(columns)])
    assert having(found, "wrong") == []
    assert "repeats in rows" in " ".join(released(found))


def test_ten_times_too_much_is_no_unit(tmp_path):
    columns = worked(slips={(run, "τ0 (Pa)"): 10 for run in (1, 2, 3, 4)})
    found = check(tmp_path, [*table(renamed(columns, {"τ0 (Pa)": "τ0"})), *mean_f(columns)])
    assert len(having(found, "wrong")) == 4


def test_a_constant_under_an_unknown_label_is_found_by_the_results(tmp_path):
    columns = worked(bore=0.0166)
    rows = [("Ulkomitta (mm)", 19), ("Sisämitta (mm)", 16.6), *table(columns), *mean_f(columns)]
    assert released(check(tmp_path, rows)) == 100


def test_a_wrong_column_waits_if_its_reading_s_unit_was_guessed(tmp_path):
    columns = worked()
    columns["Time (s)"] = [round(each / 864, 5) for each in columns["Time (s)"]]
    found = check(tmp_path, [*table(renamed(columns, {"Time (s)": "Time"})), *mean_f(columns)])
    assert having(found, "wrong") == []
    assert found["review"]


def test_a_stated_volume_that_the_results_do_not_follow_is_never_passed_over(tmp_path):
    columns = worked() | {"Volume (L)": [5] * 4}
    assert released(check(tmp_path, [*table(columns), *mean_f(columns)])) != 100


def test_a_row_with_an_unknown_label_under_numbered_runs_is_no_run(tmp_path):
    columns = worked()
    foot = ("Keskiarvo", *(round(sum(columns[n]) / 4, 5) for n in ("Re", "f")))
    rows = [*table(columns, [n for n in columns if n not in ("Re", "f")])]
    rows += [*table(columns, ("Run", "Re", "f"))[:-1], foot]
    assert released(check(tmp_path, rows)) == 100


def test_runs_may_go_across_under_headers_that_say_nothing(tmp_path):
    columns = worked(slips=SLIP)
    rows = [(f"Qz{n}", *own) for n, own in zip("abcdefghijk", columns.values(), strict=True)]
    assert having(check(tmp_path, [*rows, (), *mean_f(columns)]), "wrong") == [(2, "velocity")]


def test_a_length_ten_times_too_great_is_not_in_decimetres(tmp_path):
    columns = worked(slips={(run, "hf (m)"): 10 for run in (1, 2, 3, 4)})
    del columns["f"], columns["τ0 (Pa)"]
    found = check(tmp_path, table(renamed(columns, {"hf (m)": "hf"})))
    assert {name for _, name in having(found, "wrong")} == {"head_loss_measured"}
