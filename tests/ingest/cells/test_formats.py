"""Every file format and encoding, the limits on size, and files that cannot be read."""

import re
import zipfile
from contextlib import suppress
from datetime import datetime, timedelta

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import pipeline
from pipeline.ingest.cells import grid
from pipeline.ingest.cells.files import read_grids
from tests.ingest.bench import (
    PLAIN,
    RUNS,
    as_text,
    assert_read,
    each,
    edited,
    plain_row,
    refusal,
    save,
    table,
)
from tests.ingest.cells import workbooks
from tests.support import DATA, reduction

LABELS = "Length: 1 m\nTemperature: 30 C\n\n"


def workbook_with_time_cells(folder):
    """It also has merged cells and a formula."""

    def row(run):
        watches = [(datetime.min + timedelta(seconds=t)).time() for t in run.times]
        return [*plain_row(run)[:5], *watches]

    rows = edited(table(row=row), D7="=500+31")
    return save(folder, rows, name="times", merged="B5:B9 B10:B14")


@pytest.fixture(scope="module")
def saved(tmp_path_factory, converted):
    """One sheet as each kind of file."""
    folder, files = tmp_path_factory.mktemp("formats"), dict(converted["times"])
    files["xlsx"] = save(folder, PLAIN, name="plain", merged="B5:B9")
    files["xlsb"] = workbooks.xlsb(folder / "plain.xlsb", dict(enumerate(PLAIN)))
    files["csv"] = save(folder, as_text(PLAIN))
    return files


@pytest.mark.parametrize("kind", ["xls", "ods", "xlsb"])
def test_each_kind_of_workbook(saved, kind):
    assert_read(saved[kind])


def test_the_content_decides_the_format(saved, tmp_path):
    (tmp_path / "a.xls").write_bytes(saved["xlsx"].read_bytes())
    assert_read(tmp_path / "a.xls")


@pytest.mark.parametrize(
    "name",
    [
        "logger.csv",
        "mercury-weighed.csv",
        "merged-indonesian.xlsx",
        "replicate-rows.csv",
        "stacked-semicolon.csv",
    ],
)
def test_sheets_as_typed(name):
    warns = "other way" if name == "replicate-rows.csv" else None
    assert_read(DATA / "as-typed" / name, rtol=2e-3, warns=warns)


@each(
    {
        "UTF-16 without a mark": as_text(PLAIN, "\t").encode("utf-16-le"),
        "sep line": ("sep=;\r\n" + as_text(PLAIN, ";", line_end="\r\n")).encode("utf-8-sig"),
        "UTF-8 saved again as a code page": as_text(PLAIN).encode().decode("cp1252").encode(),
        "a stray byte": b"note \xff\n" + as_text(PLAIN).encode(),
        "Russian names": ("Иванов Пётр\n" + as_text(PLAIN)).encode("cp1251"),
        "after a long preamble": "a note on run 12\n" * 400 + "\n" + as_text(PLAIN),
        "aligned": LABELS + "\n".join("".join(f"{c!s:>15}" for c in row) for row in PLAIN[3:]),
        "single spaces": "# Length: 1 m\n# Temperature: 30 C\nD_mm Q_L/s h1_mm h2_mm\n"
        + "\n".join(f"{r.bore} {r.flow:.5f} {r.h1} {r.h2}" for r in RUNS),
        "aligned, with gaps": LABELS
        + "  D (mm)   Q (L/s)   dh (mm)\n  ------   -------   -------\n"
        + "\n".join(f"{r.bore if r.starts_pipe else '':>8}{r.flow:10.5f}{r.drop:10}" for r in RUNS),
    }
)
def test_text_files(tmp_path, case):
    assert_read(save(tmp_path, case))


@pytest.mark.parametrize(
    ("code_page", "header"),
    [
        ("cp850", "Diámetro (mm)|Caudal (L/s)|Presión entrada (mmca)|Presión salida (mmca)"),
        ("mac_roman", "Diamètre (mm)|Débit (L/s)|h1 (mm)|h2 (mm)"),
        ("gb18030", "管径 (mm)|流量 (L/s)|测压管1 (mm)|测压管2 (mm)"),
        ("cp1251", "Диаметр, мм|Расход, л/с|h1, мм|h2, мм"),
    ],
)
def test_other_code_pages(tmp_path, code_page, header):
    content = as_text(table(header, lambda r: [r.bore, r.flow, r.h1, r.h2]), ";").encode(code_page)
    (tmp_path / "lab.dat").write_bytes(content)
    assert_read(tmp_path / "lab.dat", rtol=6e-3)


def test_a_binary_workbooks_formats(tmp_path):
    rows = dict(enumerate(edited(PLAIN, I4="Opening", **{f"I{row}": 0.5 for row in range(5, 15)})))
    path = workbooks.xlsb(tmp_path / "lab.xlsb", rows, percent_column=8, struck_row=6)
    readings = reduction(path, experiment="friction").readings
    assert list(readings["valve_angle"]) == pytest.approx([45] * 9)
    assert [each.run for each in readings.left_out] == [3]


@pytest.mark.parametrize("size", ["A1", "A1:XFD1048576"])
def test_a_sheets_stated_size_is_not_believed(tmp_path, size):
    path = workbooks.with_sheet_xml(
        save(tmp_path, PLAIN), lambda xml: [xml.replace("A1:H14", size)]
    )
    assert_read(path)


def test_a_sheet_formatted_to_its_last_row_and_column_is_ordinary(tmp_path):
    blank = [f'<row r="{n}"><c r="XFD{n}" s="0"/></row>' for n in (*range(15, 3000), 1048576)]
    assert_read(workbooks.with_rows(save(tmp_path, PLAIN), blank))


def test_formulas_filled_down_with_nothing_to_show_are_ordinary(tmp_path):
    idle = '<row r="300000"><c r="I300000" t="str"><f>IF(A1="","","")</f><v></v></c></row>'
    assert_read(workbooks.with_rows(save(tmp_path, PLAIN), [idle]))


def test_formulas_stored_as_zero_are_not_read_as_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "lab.xlsx") as book:
        sheet = book.add_worksheet()
        for row, values in enumerate(edited(PLAIN, E7="=200+34")):
            sheet.write_row(row, 0, values)
    others = [run for run in RUNS if run.number != 3]
    assert_read(tmp_path / "lab.xlsx", others, warns="E7: .* formula with no stored value")


def far_cell(folder, address, row):
    xml = f'<row r="{row}"><c r="{address}{row}"><v>1</v></c></row>'
    return workbooks.with_rows(save(folder, PLAIN), [xml])


@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (lambda folder: save(folder, "1,2\n" * 200_001), "200 000 rows"),
        (lambda folder: save(folder, "1," * 1001), "1 000 columns"),
        (lambda folder: save(folder, "1 " * 1001), "1 000 columns"),
        (lambda folder: far_cell(folder, "A", 200_001), "200 000 rows"),
        (lambda folder: far_cell(folder, "ALM", 20), "1 000 columns"),
        (lambda folder: workbooks.ods(folder / "a.ods", rows=10**9), "200 000 rows"),
        (lambda folder: workbooks.ods(folder / "a.ods", columns=1001), "1 000 columns"),
        (lambda folder: workbooks.ods(folder / "a.ods", rows=10**5, columns=999), "000 cells"),
        (lambda folder: workbooks.xlsb(folder / "a.xlsb", {0: [1], 10**6: [1]}), "200 000 rows"),
    ],
)
def test_a_sheet_past_a_limit_is_refused(tmp_path, write, limit):
    assert limit in refusal(write(tmp_path))


def test_a_file_past_the_limit_on_bytes_is_refused(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(50_000_001)
    assert "limit of 50 MB" in refusal(tmp_path / "a.csv")


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MOST_UNPACKED_BYTES", 2_000_000)
    path = workbooks.with_rows(save(tmp_path, PLAIN), [" " * 2_000_000])
    assert "unpacks to more than the limit of 2 MB" in refusal(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b" \n", "is empty"),
        ("a.xlsx", b"Volume,Time", "is damaged"),
        ("a.csv", b"\x89PNG\x00\x01\x02", "is damaged"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("a.csv", as_text(PLAIN).replace("Run", '"Run').encode(), "line 4 opens a quotation"),
    ],
    ids=["empty", "text", "picture", "password", "open quote"],
)
def test_an_unreadable_file_gets_a_plain_message(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    assert message in refusal(tmp_path / name)


def damaged(content, changes):
    content = bytearray(content)
    for position, length, replacement in changes:
        start = position % len(content)
        content[start : start + length] = replacement
    return bytes(content)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "ods", "xls", "xlsb"])
@settings(max_examples=40)
@given(
    changes=st.lists(
        st.tuples(st.integers(0, 10**5), st.integers(0, 4), st.binary(max_size=4)),
        min_size=1,
        max_size=4,
    ),
    inside=st.booleans(),
)
def test_damage_gives_results_or_a_refusal(saved, kind, changes, inside):
    path = saved[kind].with_stem("damaged")
    if inside and zipfile.is_zipfile(saved[kind]):
        with zipfile.ZipFile(saved[kind]) as whole, zipfile.ZipFile(path, "w") as broken:
            for name in whole.namelist():
                is_sheet = re.search(r"sheet1\.|content\.xml", name)
                broken.writestr(name, damaged(whole.read(name), changes if is_sheet else []))
    else:
        path.write_bytes(damaged(saved[kind].read_bytes(), changes))
    with suppress(pipeline.HeadlossError):
        assert (pipeline.reduce(path).table["velocity_m_s"] > 0).all()


def _cells_of(path):
    return read_grids(path.read_bytes(), path.name)[0].rows


def test_each_kind_of_value_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_rich_string("A1", "h", book.add_format({"font_script": 2}), "f", " (m)")
        sheet.write_row("B1", [True, 1.5])
        for column, code in enumerate(["mm:ss.0", 45, 14, '0.0 "mm"']):
            value = 45418 if code == 14 else 93 / 86400
            sheet.write(2, column, value, book.add_format({"num_format": code}))
    assert _cells_of(tmp_path / "a.xlsx") == [
        ["hf (m)", "True", 1.5],
        [],
        ["01:33", "01:33", "2024-05-06 00:00:00", pytest.approx(93 / 86400)],
    ]


def test_a_strict_workbook_whose_cells_do_not_say_where_they_are(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["Time (s)", "Volume (L)"])
        sheet.write_row("A2", [12.5, 3])
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as usual,
        zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            xml = re.sub(r' r="\w+"', "", usual.read(name).decode())
            kinds = "schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            strict.writestr(name, re.sub(kinds, r"purl.oclc.org/ooxml/\1", xml))
    assert _cells_of(tmp_path / "strict.xlsx") == [["Time (s)", "Volume (L)"], [12.5, 3]]
