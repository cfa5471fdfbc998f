"""What a key may hold, and what is said of one that cannot be trusted."""

import math
import statistics

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import pipeline
from tests.checker.key.lab import (
    BORE,
    CONSTANTS,
    FORMULAS,
    KEY_RUNS,
    MORE_RUNS,
    READINGS,
    RUNS,
    check,
    having,
    key_rows,
    mean_f,
    released,
    save,
    table,
    worked,
)
from tests.support import headloss

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # a sound key gives no warning
AREA = math.pi * BORE**2 / 4


def report(columns):
    return [*table(columns), *mean_f(columns)]


def mistakes(found):
    return {(f["quantity"], f["mistake"]) for f in found["findings"] if f["verdict"] == "wrong"}


@pytest.mark.parametrize("figures", [3, 4, 9])
def test_honest_rounding_earns_full_marks(tmp_path, figures):
    steps = {"V (m/s)": lambda x: x["Q (m3/s)"] / float(f"{3.14 * BORE**2 / 4:.3g}")}
    steps["τ0 (Pa)"] = lambda x: x["f"] * 1000 * x["V (m/s)"] ** 2 / 8
    columns = worked(RUNS + MORE_RUNS, steps, figures=figures, viscosity=8.35e-7)
    assert released(check(tmp_path, report(columns))) == 100


def test_an_error_is_wrong_once_and_then_carried(tmp_path):
    found = check(tmp_path, report(worked(slips={(3, "Q (m3/s)"): 10})), marking="carried = 0")
    assert mistakes(found) == {("discharge", "power_of_ten")}
    carried = [(3, "velocity"), (3, "reynolds"), (3, "f_measured"), (0, "Mean f")]
    assert having(found, "carried") == carried
    assert released(found) == pytest.approx((4 * 75 + 2 * 100 + 0) / 7)


@pytest.mark.parametrize(
    ("steps", "mistake"),
    [
        ({"V (m/s)": lambda x: x["Q (m3/s)"] / AREA / 4}, ("velocity", "radius_for_diameter")),
        (
            {"f": lambda x: 9.81 * BORE * x["hf (m)"] / (1.8 * x["V (m/s)"] ** 2)},
            ("f_measured", "fanning_for_darcy"),
        ),
    ],
)
def test_our_mistakes_are_named_in_the_columns_that_we_know(tmp_path, steps, mistake):
    assert mistakes(check(tmp_path, report(worked(steps=steps)))) == {mistake}


def test_weights_and_tolerances_may_name_the_key_s_headers(tmp_path):
    rows = report(worked(slips={(1, "τ0 (Pa)"): 1.04, (1, "Re"): 2}))
    weights = '[weights]\n"τ0 (Pa)" = 3\nRe = 1\n'
    assert released(check(tmp_path, rows, marking=weights)) == 75
    assert (
        released(check(tmp_path, rows, marking=weights + '[tolerances]\n"τ0 (Pa)" = "5 %"'))
        == 93.75
    )


def test_branches_logarithms_and_a_slope(tmp_path):
    more = {
        "f theory": "=IF(H#<2300,64/H#,0.316/H#^0.25)",
        "Regime": '=IF(H#<2300,"Laminar",IF(H#>12000,"Turbulent","Transitional"))',
        "log V": "=LOG10(G#)",
        "log hf": "=LOG(I#)",
    }
    key = key_rows(more, [("n", "=SLOPE(O8:O11,N8:N11)"), ("Total loss (m)", "=SUM(I8:I11)")])
    steps = {
        "f theory": lambda x: 64 / x["Re"] if x["Re"] < 2300 else 0.316 / x["Re"] ** 0.25,
        "Regime": lambda x: "laminer" if x["Re"] < 2300 else "turbulen",
        "log V": lambda x: math.log10(x["V (m/s)"]),
        "log hf": lambda x: math.log10(x["hf (m)"]),
    }
    columns = worked([(4, 260, 122, 120), *RUNS], steps, {(4, "log hf"): 2}, figures=3)
    slope = statistics.linear_regression(columns["log V"], columns["log hf"]).slope
    below = [("n", round(slope, 3)), ("Total loss (mm)", 1100 * sum(columns["hf (m)"]))]
    found = check(tmp_path, [*table(columns), *below], key)
    assert having(found, "wrong") == [(2, "Regime"), (4, "log hf"), (0, "Total loss (m)")]
    assert having(found, "carried") == [(0, "n")]
    assert not found["review"]


@pytest.mark.parametrize(
    "formula",
    [
        "=VLOOKUP(B6,Water!A2:B5,2,FALSE)",
        "=INDEX(Water!B2:B5,MATCH(B6,Water!A2:A5,0))",
        "=FORECAST(B6,Water!B3:B4,Water!A3:A4)",
    ],
)
def test_a_water_table_is_read_at_the_student_s_temperature(tmp_path, formula):
    water = [("T (°C)", "ν (m2/s)"), (15, 1.139e-6), (20, 1.004e-6), (25, 8.93e-7), (30, 8.01e-7)]
    key = key_rows(constants=[*CONSTANTS[:3], (CONSTANTS[3][0], formula), CONSTANTS[4]])
    key[5] = ("Temperature (°C)", 25)
    rows = [("Suhu air", 20, "°C"), *report(worked(viscosity=1.004e-6))]
    assert released(check(tmp_path, rows, key, Water=water)) == 100
    rows = [("Suhu air", 20, "°C"), *report(worked(viscosity=8.01e-7))]
    assert mistakes(check(tmp_path, rows, key, Water=water)) == {("reynolds", "wrong_temperature")}


def test_repeats_and_results_on_another_sheet(tmp_path):
    headers = ("Run", "Volume (mL)", "t1 (s)", "t2 (s)", "t3 (s)")
    key = [headers, (1, 500, 20.1, 20.5, 19.8), (2, 500, 11.2, 11.0, 11.5), (3, 500, 7.4, 7.7, 7.5)]
    sums = [
        (f"=Lab!A{n}", f"=AVERAGE(Lab!C{n}:E{n})", f"=Lab!B{n}/B{n + 1}", f"=C{n + 1}/10^6")
        for n in (2, 3, 4)
    ]
    sums = [("Results",), ("Run", "Mean time (s)", "Q (mL/s)", "Q (m3/s)"), *sums]
    runs = [(1, 500, 24, 25, 26, 25, 0.02), (2, 500, 9, 10, 11, 11, 0.04545)]
    found = check(tmp_path, [(*headers, "t rata-rata (s)", "Debit (L/s)"), *runs], key, Sums=sums)
    assert (having(found, "wrong"), having(found, "carried")) == ([(2, "time")], [(2, "discharge")])
    assert released(found) == 75
    fourth = [(*headers, "t4 (s)", "Mean time (s)", "Q (mL/s)")]
    fourth += [(1, 500, 24, 25, 26, 29, 26, 19.23), (2, 500, 9, 10, 11, 10, 10, 50)]
    assert '"t4 (s)"' in " ".join(released(check(tmp_path, fourth, key, Sums=sums)))


def test_each_table_of_a_key_has_its_own_constants(tmp_path):
    wide = key_rows(constants=[("Bore (mm)", 20), *CONSTANTS[1:]])
    first, second = worked(), worked(RUNS[1:] + MORE_RUNS, slips={(2, "Re"): 1.5}, bore=0.02)
    found = check(tmp_path, [*report(first), *report(second)], Wide=wide)
    assert having(found, "wrong") == [(6, "reynolds")]
    assert not found["review"]


def test_differences_and_running_sums(tmp_path):
    key = key_rows({"Sum hf (m)": "=SUM($I$8:I#)", "Rise (m/s)": "=G#-$G$8"}, below=())
    columns = worked(RUNS + MORE_RUNS)
    columns["Sum hf (m)"] = [round(sum(columns["hf (m)"][: n + 1]), 3) for n in range(6)]
    columns["Rise (m/s)"] = [round(v - columns["V (m/s)"][0], 3) for v in columns["V (m/s)"]]
    columns["Sum hf (m)"][5] += 0.1
    found = check(tmp_path, table(columns), key)
    assert having(found, "wrong") == [(6, "Sum hf (m)")]
    assert not found["review"]


def test_a_defined_name_is_its_cell(tmp_path):
    key = save(tmp_path / "key.xlsx", Lab=key_rows({"τ0 (Pa)": "=J#*rho*G#^2/8"}))
    book = openpyxl.load_workbook(key)
    book.defined_names["rho"] = DefinedName("rho", attr_text="Lab!$B$3")
    book.save(key)
    student = save(tmp_path / "student.xlsx", Data=report(worked()))
    assert released(pipeline.check(student, key=key)["submissions"][0]) == 100


def test_a_function_that_we_lack_is_named_and_its_column_waits(tmp_path):
    key = key_rows({"J0": "=BESSELJ(G#,0)", "Twice J0": "=2*L#+1"})
    steps = {"J0": lambda x: 0.9 - x["V (m/s)"] / 4, "Twice J0": lambda x: 2 * x["J0"] + 1}
    with pytest.warns(UserWarning, match='"J0" awaits review .* uses BESSELJ'):
        found = check(tmp_path, report(worked(steps=steps, slips={(1, "Twice J0"): 2})), key)
    assert {each["header"] for each in found["unchecked"]} >= {"J0"}
    assert "BESSELJ" in found["unchecked"][0]["reason"]
    assert found["review"]
    assert having(found, "correct")


def test_a_summary_that_we_cannot_work_out_is_never_passed_over(tmp_path):
    with pytest.warns(UserWarning, match="uses GEOMEAN"):
        found = check(tmp_path, table(worked()), key_rows(below=[("Mean f", "=GEOMEAN(J8:J11)")]))
    assert "GEOMEAN" in released(found)[0]


def test_a_key_that_disagrees_with_the_physics_marks_nobody_until_it_is_accepted(tmp_path):
    key = key_rows({"V (m/s)": "=F#/(PI()*($B$1/1000)^2)"})
    right, as_key = worked(), worked(steps={"V (m/s)": lambda x: x["Q (m3/s)"] / AREA / 4})
    for columns in (right, as_key):
        with pytest.warns(UserWarning, match="from cell G8"):
            found = check(tmp_path, report(columns), key)
        assert "is 0.250 times the velocity" in " ".join(released(found))
        assert having(found, "wrong") == []
    assert released(check(tmp_path, report(as_key), key, 'as_in_key = ["V (m/s)"]')) == 100


def test_a_wrong_step_that_students_do_not_show_holds_the_marks_too(tmp_path):
    key = key_rows({"V (m/s)": "=F#/$B$6"})
    key[5] = ("Area (m2)", "=PI()*(B1/1000)^2")
    with pytest.warns(UserWarning, match="4.00 times the .*area"):
        found = check(tmp_path, report(worked()), key)
    assert found["review"]
    assert having(found, "wrong") == []


def test_a_course_s_own_convention_is_no_disagreement(tmp_path):
    key = key_rows({"f": "=$B$5*$B$1/1000*I#/(2*$B$2*G#^2)"})
    columns = worked(steps={"f": lambda x: 9.81 * BORE * x["hf (m)"] / (1.8 * x["V (m/s)"] ** 2)})
    assert released(check(tmp_path, report(columns), key)) == 100


def test_a_key_of_values_is_matched_to_our_own_steps(tmp_path):
    names = ("Run", *READINGS, *list(FORMULAS)[:-1])
    own = worked(KEY_RUNS)
    key = [*CONSTANTS, *table(own, names), *mean_f(own)]
    columns = worked(slips={(2, "f"): 1.5})
    found = check(tmp_path, [*table(columns, names), *mean_f(columns)], key)
    assert (having(found, "wrong"), having(found, "carried")) == (
        [(2, "f_measured")],
        [(0, "Mean f")],
    )
    assert not found["review"]
    with pytest.warns(UserWarning, match="has no formula for it"):
        found = check(tmp_path, report(columns), [*CONSTANTS, *report(own)])
    assert {each["header"] for each in found["unchecked"]} == {"τ0 (Pa)"}


def test_a_key_of_one_run_has_only_labels(tmp_path):
    key = [("Mass (kg)", 6), ("Time (s)", 30), ("Jet speed (m/s)", 4), ("Force (N)", "=B1/B2*B3")]
    rows = [("Mass = 7,5 kg",), ("Time = 25 s",), ("Jet speed = 5 m/s",), ("Force = 1,8 N",)]
    assert having(check(tmp_path, rows, key), "wrong") == [(0, "Force (N)")]
    assert released(check(tmp_path, [*rows[:3], ("Force = 7,5/25 × 5 = 1,5 N",)], key)) == 100


def test_the_key_may_be_named_in_the_marking_and_lie_among_the_class(tmp_path):
    save(tmp_path / "model.xlsx", Lab=key_rows())
    save(tmp_path / "student.xlsx", Data=report(worked()))
    (tmp_path / "marking.toml").write_text('key = "model.xlsx"')
    assert [released(each) for each in pipeline.check(tmp_path)["submissions"]] == [100]


@pytest.mark.parametrize(
    ("key", "marking", "message"),
    [
        ([("Notes",), ("None yet",)], "", "no results were found in this key"),
        (None, '[columns]\nGeser = "Shear"', '"Shear" is no column of the key'),
        (None, "[weights]\nShear = 1", "this cannot be used: Shear"),
        (None, "columns = 3", "this cannot be used: columns"),
    ],
)
def test_what_cannot_be_used_is_refused(tmp_path, key, marking, message):
    with pytest.raises(pipeline.HeadlossError, match=message):
        check(tmp_path, report(worked()), key, marking)


def test_what_the_key_leaves_empty_is_not_asked(tmp_path):
    key, columns = key_rows(below=[("Total (Pa)", "=SUM(K8:K11)")]), worked()
    key[7], columns["τ0 (Pa)"][0] = key[7][:-1], None
    total = [("Total (Pa)", sum(columns["τ0 (Pa)"][1:]))]
    assert released(check(tmp_path, [*table(columns), *total], key)) == 100
    columns["τ0 (Pa)"][2] = None
    assert "are left out" in " ".join(released(check(tmp_path, [*table(columns), *total], key)))


def test_the_command_shows_the_key_and_teaches_by_it(tmp_path):
    key = save(tmp_path / "key.xlsx", Lab=key_rows())
    student = save(tmp_path / "class/ani.xlsx", Data=report(worked(slips={(1, "τ0 (Pa)"): 3}))[:-1])
    done = headloss("check", student.parent, "--key", key, "--out", tmp_path)
    assert done.output.count("τ_0 = (f · ρ · V^2)/8") == 1
    pages = tmp_path / "reports/check"
    assert "<mfrac>" in (pages / "key.html").read_text("utf-8")
    assert "<mn>996</mn>" in (pages / "feedback/ani.html").read_text("utf-8")
    assert openpyxl.load_workbook(pages / "feedback/ani.xlsx").active["K3"].comment
    headloss("check", student.parent, "--key", key, "--out", tmp_path, "--hints")
    assert "<mn>996</mn>" not in (pages / "feedback/ani.html").read_text("utf-8")


def test_a_venturi_s_key_with_its_units_in_a_row_marks_a_report_in_another_language(tmp_path):
    key = [
        ("Diameter leher", "d", 16, "mm"),
        ("Diameter pipa", "D", 26, "mm"),
        ("Luas leher", "A2", "=PI()/4*(C1/1000)^2", "m2"),
        (),
        ("No", "Volume", "Waktu", "Δh", "Q nyata", "Q teori", "Cd", "Galat"),
        (None, "liter", "detik", "mm", "m3/s", "m3/s", None, "%"),
    ]
    for n, run in enumerate([(5, 21.0, 66), (5, 15.5, 119), (5, 12.1, 197)], 7):
        ideal = f"=$C$3*SQRT(2*9.81*D{n}/1000/(1-($C$1/$C$2)^4))"
        key.append((n - 6, *run, f"=B{n}/1000/C{n}", ideal, f"=E{n}/F{n}", f"=ABS(1-G{n})*100"))
    key.append(("Rata-rata", *[None] * 5, "=AVERAGE(G7:G9)"))
    headers = "Trial|Volume (L)|Time (s)|Head difference (cm)|Actual Q (L/s)|Theoretical Q (L/s)|Cd"
    rows = [(*headers.split("|"), "Error (%)")]
    for n, (time, head, slip) in enumerate(
        [(25.2, 4.7, 1), (17.9, 9.1, 1.1), (13.3, 16.6, 1), (11.4, 22.5, 1)], 1
    ):
        ideal = round(201.06e-3 * math.sqrt(19.62 * head / 100 / (1 - (16 / 26) ** 4)) * slip, 4)
        cd = round(5 / time / ideal, 3)
        rows.append((n, 5, time, head, round(5 / time, 4), ideal, cd, round(100 * (1 - cd), 1)))
    rows += [(), ("Average Cd", round(statistics.fmean(row[6] for row in rows[1:]), 3))]
    found = check(tmp_path, rows, key)
    assert [run for run, _ in having(found, "wrong")] == [2]
    assert released(found) == pytest.approx(100 - 25 / 5)


def test_each_fitting_has_its_handbook_value_by_its_name(tmp_path):
    book = [("Fitting", "K"), ("Elbow", 0.9), ("Bend", 0.3), ("Mitre", 1.1)]
    key = [("Fitting", "Q (L/min)", "Δh (mm)", "V (m/s)", "K", "K handbook", "Ratio")]
    for n, run in enumerate([("Elbow", 15, 45), ("Bend", 15, 17), ("Mitre", 18, 80)], 2):
        steps = f"=B{n}/60000/(PI()*0.0183^2/4)", f"=C{n}/1000/(D{n}^2/19.62)"
        key.append((*run, *steps, f"=VLOOKUP(A{n},Book!$A$2:$B$4,2,0)", f"=E{n}/F{n}"))
    rows = [
        key[0],
        ("mitre", 12, 33, 0.7604, 1.12, 1.1, 1.018),
        ("Bend", 16, 20, 1.014, 0.3816, 0.9, 0.424),
    ]
    found = check(tmp_path, rows, key, Book=book)
    assert [run for run, _ in having(found, "wrong")] == [2]
    assert having(found, "carried") == [(2, "Ratio")]
    assert not found["review"]
