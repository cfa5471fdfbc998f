"""Worked lines in a report's text: their arithmetic, and whether their numbers are a run's."""

import docx
import pytest

from tests.checker.reports import RE, V, accused, checked, report

SOUND = [
    "Re = V·D/ν = 0,65 × 0,1016 / 0,804×10⁻⁶ = 82139",
    "Re = 0,65 x 0,1016 / 0,804 x 10-6 = 82.139 (turbulen)",
    "hf = 0,02404 × 1144/0,1016 × 0,65²/2×9,81 = 5,83 m",
    "hf = 0,02404 . (1144 m / 0,1016 m) . (0,65 m/s)² / 2g = 583 cm",
    "A = ¼ π (101,6 mm)² = 0,008107 m²",
    "A = 3,14/4 × 0,1016 m² = 0,0081 m²",
    "Q = 5 L / 35,5 s = 0,141 L/s = 1,41×10⁻⁴ m³/s",
    "Q = 5/35,5 = 0,141 × 60 = 8,45 L/min",
    "v = √(2 × 9,81 × 0,064) = 1,12 m/s",
    "f = 0,316 / 12550^0,25 = 0,0299",
    "K = 0,946 sin²(90/2) + 2,047 sin⁴(90/2) = 0,98",
    "Galat = |3,98 − 4,0| / 3,98 × 100 % = 0,5 %",
    "t = (35,3 + 35,5 + 35,7) : 3 = 35,5 s",
    r"$$V = \frac{0,00527 \text{ m}^3/\text{s}}{\frac{1}{4} \pi (0,1016 \text{ m})^2}"
    r" \\ &= 0,65 \text{ m/s}$$",
    "ΔP = ρ g h = 995,7 × 9,81 × 5,83\nΔP = 56946 N/m²",
    "V = Q/A\n= 0,00527 / 0,008107\n= 0,65 m/s",
    "Factor = 1/(1 − 0.5⁴)^½ = 1.033",
    "v = (2 × 9,81 × 0,064)¹⁄² = 1,12 m/s",
    "p = ½ × 998 × 1,05² = 550 Pa",
    "Luas : 3,14 x 0,016² / 4\n: 0,000201 m²",
    "Q : V/t : 5/35,5 : 0,141 L/s : 1,41×10⁻⁴ m³/s",
    "Q : 5 : 35,5 : 0,141 L/s",
    "Q : 5 L : 35,5 s = 0,141 L/s",
    "V : Q/A\n: 0,00527 : 0,008107\n: 0,65 m/s",
    "t : (35,3 + 35,5 + 35,7) : 3\n: 35,5 s\nSuhu\n: 28 °C\nBukaan : 1/4 : 35 s\nJam : 10:30",
    "Angkatan : 2023/2024\nPercobaan : 3\nQ : 5/35,5 : 0,141",
]
UNSOUND = [
    "Factor = 1/(1 − 0.5⁴)^½ = 1.133",
    "Luas : 3,14 x 0,016² / 4\n: 0,000402 m²",
    "Q : V/t : 5/35,5 : 0,241 L/s",
    "Q : 5 : 35,5 : 0,241",
    "Q : 5/35,5 = 0,241",
    "Re = V·D/ν = 0,65 × 0,1016 / 0,804×10⁻⁶ = 92139",
    "Re = 0,65 × 0,1016 / 0,804×10⁻⁶ = 8213,9",
    "hf = 0,02404 × (1144/0,1016) × 0,65²/(2×9,81) = 8,97 m",
    "f = 64 / 1250 = 0,0612",
    "D = 101,6 mm = 0,01016 m",
]


def lines_of(found):
    return [finding for finding in found["findings"] if finding["line"]]


def test_arithmetic_alone(tmp_path):
    document = docx.Document()
    for line in SOUND + UNSOUND:
        document.add_paragraph(line)
    document.save(tmp_path / "a.docx")
    found = checked(tmp_path / "a.docx")
    verdicts = [finding["verdict"] == "wrong" for finding in lines_of(found)]
    assert verdicts == [False] * len(SOUND) + [True] * len(UNSOUND)
    assert lines_of(found)[-5]["expected"] == pytest.approx(82139.3)
    assert (found["mark"], found["unchecked"]) == (None, [])
    assert "Only the arithmetic" in found["review"][0]


@pytest.mark.parametrize(
    ("line", "run", "verdict", "mistake"),
    [
        ("Re = V·D/ν = 1,049 × 0,016 / 0,893×10⁻⁶ = 18795", 2, "correct", None),
        ("Re = V·D/ν = 1,049 × 0,016 / 0,893×10⁻⁶ = 19795", 2, "wrong", "arithmetic"),
        ("Re = V·D/ν = 1,15 × 0,016 / 0,893×10⁻⁶ = 20605", 1, "wrong", "other_number"),
        ("f = 2 × 9,81 × 0,016 × 0,131 / (1,2 × 1,397²) = 0,01756", 2, "wrong", "other_number"),
        ("f = 2 × 9,81 × 0,016 × 0,131 / (1,2 × 1,049²) = 0,0263", 2, "wrong", "arithmetic"),
        ("A = π × 0,016² = 0,000804 m²", 1, "wrong", "radius_for_diameter"),
        ("Q = V/t = 5/17,8 = 0,000281 m³/s", 3, "correct", None),
        ("Q = 0,000281 m³/s", 3, "correct", None),
    ],
)
def test_a_line_against_its_run(tmp_path, line, run, verdict, mistake):
    found = checked(report(tmp_path / "a.docx", {"V (m/s)": V, "Re": RE}, line))
    assert [(f["run"], f["verdict"], f["mistake"]) for f in lines_of(found)] == [
        (run, verdict, mistake)
    ]
    assert len(accused(found)) == (verdict == "wrong")


def test_a_report_with_only_worked_lines_carries_its_error(tmp_path):
    lines = (
        "Q = 0,005 / 35,5 = 0,0001408 m³/s",
        "V = 0,0001408 / 0,000201 = 0,805 m/s",
        "Re = 0,805 × 0,016 / 8,93×10⁻⁷ = 14423",
    )
    found = checked(report(tmp_path / "a.docx", {}, *lines))
    assert [f["verdict"] for f in found["findings"]] == ["correct", "wrong", "carried"]
    assert found["mark"] == pytest.approx(200 / 3)


def test_a_raised_half_and_colons_in_cells_of_their_own(tmp_path):
    document = docx.Document()
    line = document.add_paragraph("v = (2 × 9,81 × 0,064)")
    line.add_run("½").font.superscript = True
    line.add_run(" = 1,12 m/s")
    typed = ("Area", ":", "3.14 x 0.016² / 4", "", ":", "0.000402 m²")
    cells = (cell for row in document.add_table(2, 3).rows for cell in row.cells)
    for cell, words in zip(cells, typed, strict=True):
        cell.text = words
    document.save(tmp_path / "a.docx")
    verdicts = {f["sheet"]: f["verdict"] for f in lines_of(checked(tmp_path / "a.docx"))}
    assert verdicts == {"Text": "correct", "Table 1": "wrong"}


def test_theory_in_the_prose_is_no_result(tmp_path):
    theory = "Batas Re = 2300. Pakai hf = f (L/D) V²/2g, dengan g = 9,81 m/s², dan f = 64/Re."
    found = checked(report(tmp_path / "a.docx", {"V (m/s)": V}, theory))
    assert (lines_of(found), found["review"]) == ([], [])


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    lines = (
        f"x = open({str(target)!r}, 'w').write('1') + 1,5 × 2,5 = 4,75",
        "x = 9^9^9^9 = 1",
        "x = 1,5/0 = 2",
        "x = " + "(" * 900 + "1,5 + 2,5" + ")" * 900 + " = 4",
    )
    found = checked(report(tmp_path / "a.docx", {"V (m/s)": V}, *lines))
    assert (accused(found), len(found["unchecked"])) == ([], len(lines))
    assert not target.exists()
