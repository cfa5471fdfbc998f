import csv
import html
import re
import subprocess
import zipfile

import docx
import openpyxl
from docx.oxml.ns import qn
from docx.shared import Cm

from pipeline.reporting.formats.latex.report import foreign_letters
from pipeline.reporting.formats.latex.table import escaped
from tests.support import HOSTILE, libreoffice, program


def pdf_text(path):
    found = subprocess.run(
        [program("pdftotext"), "-raw", path, "-"], capture_output=True, check=True
    )
    return " ".join(found.stdout.decode().split())


def test_the_page_is_offline_and_its_labels_stay_text(hostile_report):
    page = (hostile_report / "report.html").read_text(encoding="utf-8")
    cells = {html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", page)}
    assert set(HOSTILE) <= cells
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page)
    )
    assert "<b>Gambar 4.7.</b>" in page
    assert "<mfrac>" in page
    assert set(re.findall(r'href="#([^"]*)"', page)) <= set(re.findall(r' id="([^"]*)"', page))
    assert 'Gambar\xa0<a href="#figure-13-moody">4.7</a>' in page


def test_labels_stay_text_in_csv_files_workbooks_and_file_names(hostile_report):
    with (hostile_report / "tables" / "01-readings-rough.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file, delimiter=";"))
    assert rows[1][1:4] == ["'=1+1", "15,2", "3"]
    book = openpyxl.load_workbook(hostile_report / "results.xlsx")
    typed = {cell.value for row in book["Bacaan"] for cell in row if cell.data_type == "s"}
    assert set(HOSTILE) <= typed
    assert all(
        re.fullmatch(r"[a-z0-9-]+(\.[a-z]+)?", path.name) for path in hostile_report.rglob("*")
    )


def test_the_word_report_is_made_of_words_own_parts(hostile_report):
    document = docx.Document(hostile_report / "report.docx")
    styles = {paragraph.style.name for paragraph in document.paragraphs}
    assert {"Title", "Heading 1", "Heading 2", "Caption"} <= styles
    body = document.element.body
    fields = [code.text.strip() for code in body.iter(qn("w:instrText"))]
    tables = [table for table in document.tables if table.style.name == "Ruled"]
    equations = [field for field in fields if "SEQ Persamaan" in field]
    files = list(hostile_report.glob("tables/*.csv"))
    assert sum("SEQ Tabel" in field for field in fields) == len(files)
    assert len(equations) == len(document.tables) - len(tables) > 5
    marks = [mark.get(qn("w:name")) for mark in body.iter(qn("w:bookmarkStart"))]
    assert sorted({field.split()[1] for field in fields if field.startswith("REF")}) == sorted(
        marks
    )
    assert [field for field in fields if "Gambar" in field] == [
        r"SEQ Gambar \* ARABIC \r 7",
        r"SEQ Gambar \* ARABIC \r 1",
    ]
    assert len(list(body.iter(qn("w:tblHeader")))) == len(tables)
    assert len(list(body.iter(qn("m:f")))) > 20
    assert {shape.width for shape in document.inline_shapes} == {Cm(16)}
    assert all(
        sum(column.width for column in table.columns) <= Cm(16.01) for table in document.tables
    )
    assert set(HOSTILE) <= {cell.text for cell in tables[1].columns[1].cells}


def test_the_word_report_opens_in_libreoffice(hostile_report, tmp_path):
    printed = pdf_text(libreoffice(hostile_report / "report.docx", "pdf", tmp_path))
    assert "Gambar 4.7. Faktor gesek terukur" in printed
    assert "tampak pada Gambar 4.7." in printed
    assert "Error" not in printed


def test_the_pdf_prints_labels_as_typed(hostile_report):
    printed = pdf_text(hostile_report / "report.pdf")
    assert all(label in printed for label in HOSTILE)
    assert "Tabel 4.1." in printed


def test_every_latex_table_compiles_and_fits_the_page(hostile_report, tmp_path):
    tables = "\\clearpage\n".join(
        path.read_text(encoding="utf-8") for path in sorted(hostile_report.glob("tables/*.tex"))
    )
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{tables}\\end{{document}}", encoding="utf-8")
    done = subprocess.run(
        [program("pdflatex"), "-halt-on-error", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-600:]
    assert b"Overfull \\hbox" not in done.stdout
    assert "=1+1" in pdf_text(tmp_path / "all.pdf")


def test_the_latex_report_compiles_with_every_reference_resolved(hostile_report, tmp_path):
    source = hostile_report / "report.tex"
    command = [program("pdflatex"), "-halt-on-error", f"-output-directory={tmp_path}"]
    for options in (["-draftmode"], []):
        done = subprocess.run(
            [*command, *options, source.name],
            cwd=source.parent,
            capture_output=True,
            stdin=subprocess.DEVNULL,
        )
        assert done.returncode == 0, done.stdout[-600:]
    assert b"undefined" not in done.stdout
    assert b"Overfull \\hbox" not in done.stdout
    assert "tampak pada Gambar 4.7." in pdf_text(tmp_path / "report.pdf")


def test_letters_that_pdflatex_lacks_are_found():
    assert foreign_letters("Pátek Součková 铜 Ø ж") == "铜ж"


def test_the_workbook_has_charts_and_no_macros(hostile_report):
    names = zipfile.ZipFile(hostile_report / "results.xlsx").namelist()
    assert sum("charts/chart" in name for name in names) == 2
    assert not any("vba" in name.lower() for name in names)


def test_greek_letters_take_the_names_that_latex_knows():
    assert escaped("λ ζ ξ") == r"$\lambda$ $\zeta$ $\xi$"
