"""Reports as they show: Word, OpenDocument and PDF."""

import io
import zipfile

import pytest
import typst

from pipeline.ingest.cells.files import read_grids
from pipeline.ingest.notation.titles import inputs_in_title
from pipeline.messages.problems import HeadlossError
from tests.checker.reports import checked

ROWS = [[str(run), f"{35.5 - run:.1f}", f"{0.7 + run / 10:.3f}"] for run in range(1, 15)]
HEADER = ["Run", "Time (s)", "V (m/s)"]


def packed(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def word(body):
    spaces = 'xmlns="urn:w" xmlns:m="urn:m"'
    return packed({"word/document.xml": f"<document {spaces}><body>{body}</body></document>"})


def run(words, looks=""):
    return f"<r><rPr>{looks}</rPr><t>{words}</t></r>"


def pdf(source):
    return typst.compile(source.encode(), ignore_system_fonts=True)


RAISED = '<vertAlign val="superscript"/>'
MATH = "<m:r><m:t>{}</m:t></m:r>".format


@pytest.mark.parametrize(
    ("content", "shown"),
    [
        (
            f"{run(12)}<ins>{run(255)}</ins><del>{run(9)}</del><moveFrom>{run(8)}</moveFrom>",
            "12255",
        ),
        (run("1,4×10") + run("-", RAISED) + run(4, RAISED), "1,4×10^-4"),
        (run("0.034") + run("a", RAISED), "0.034"),
        (run("0.5", "<strike/>") + run("0.7") + run("9", "<vanish/>"), "0.7"),
        (f"<sdt><sdtContent>{run(7)}</sdtContent></sdt>", "7"),
        (run("n", '<rFonts ascii="Symbol"/>') + '<r><sym char="F044"/></r>', "νΔ"),
        (
            f"<m:oMath><m:f><m:num><m:sSup><m:e>{MATH('𝑉')}</m:e><m:sup>{MATH(2)}</m:sup></m:sSup>"
            f"</m:num><m:den>{MATH('2g')}</m:den></m:f></m:oMath>",
            "V^2/(2g)",
        ),
    ],
)
def test_a_word_cell_is_read_as_it_shows(content, shown):
    gone = f"<tr><trPr><del/></trPr><tc><p>{run(1)}</p></tc></tr>"
    table = f"<tbl>{gone}<tr><tc><p>{content}</p></tc><tc><p/></tc></tr></tbl>"
    assert read_grids(word(table), "a.docx")[0].rows == [[], [shown, None]]


def test_an_odt_report():
    content = """<document xmlns="urn:o">
    <style name="up"><text-properties text-position="super 58%"/></style>
    <body><tracked-changes><p>deleted</p></tracked-changes><p>Tabel 1</p><table>
    <table-row><table-cell number-columns-spanned="2"
    ><p>Q (m<span style-name="up">3</span>/s)</p></table-cell><covered-table-cell/></table-row>
    <table-row><table-cell number-columns-repeated="2"
    ><p>12<change-start/>255<annotation><p>9</p></annotation></p></table-cell></table-row>
    </table><p><frame><object href="./Object 1"/></frame></p></body></document>"""
    formula = "<math><mi>f</mi><mo>=</mo><mfrac><mn>64</mn><mi>Re</mi></mfrac></math>"
    members = {"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": content}
    table, prose = read_grids(packed(members | {"Object 1/content.xml": formula}), "a.odt")
    assert table.rows == [["Tabel 1"], [], ["Q (m^3/s)", None], ["12255", "12255"]]
    assert (table.merges, prose.rows) == ([(2, 0, 2, 1)], [["f= 64/Re"]])


@pytest.mark.parametrize("stroke", ["0.5pt", "none"])
@pytest.mark.parametrize("repeat", ["true", "false"])
def test_a_pdf_table_over_a_page_break(stroke, repeat):
    header, cells = (", ".join(f'"{c}"' for c in row) for row in (HEADER, sum(ROWS, [])))  # noqa: RUF017
    source = f"""#set page(height: 9cm, margin: 1.2cm, numbering: "1")
    Table 1. Results
    #table(columns: 3, stroke: {stroke}, table.header(repeat: {repeat}, {header}), {cells})"""
    table, prose = read_grids(pdf(source), "a.pdf")
    assert table.rows == [["Table 1. Results"], [], HEADER, *ROWS]
    assert prose.rows == []


def test_a_pdfs_equations_keep_their_fractions_powers_and_roots(tmp_path):
    source = """$ "Re" = (V D)/nu = (0.65 times 0.1016)/(0.804 times 10^(-6)) = 82139 $
    $ h = 0.024 times 1144/0.1016 times 0.65^2/(2 times 9.81) = 6.82 $
    $ v = sqrt(2 times 9.81 times 0.064) = 1.12 $"""
    (tmp_path / "a.pdf").write_bytes(pdf(source))
    findings = checked(tmp_path / "a.pdf")["findings"]
    assert [finding["verdict"] for finding in findings] == ["correct", "wrong", "correct"]


def test_a_scan_and_a_picture_are_said_to_be_such(tmp_path):
    scan = pdf(
        '#image(bytes(range(4)), format: (encoding: "luma8", width: 2, height: 2), width: 9cm)'
    )
    for content, said in (
        (scan, "is a scan"),
        (b"\x89PNG", "is a picture"),
        (b"%PDF-1", "damaged"),
    ):
        with pytest.raises(HeadlossError, match=said):
            read_grids(content, "a.pdf")
    (tmp_path / "a.docx").write_bytes(word(f"<p>{run('Table 1')}</p><p><r><blip/></r></p>"))
    assert "pasted pictures" in checked(tmp_path / "a.docx")["error"]


@pytest.mark.parametrize(
    ("sentence", "told"),
    [
        ("a 1.2 m long pipe of 16 mm bore", {"length": "1.2 m", "diameter": "16 mm"}),
        ("a 16 mm diameter, 1.2 m long pipe", {"length": "1.2 m", "diameter": "16 mm"}),
        ("The internal diameter of the pipe was 16 mm.", {"diameter": "16 mm"}),
        ("The distance between the pressure taps is 50 cm.", {"length": "50 cm"}),
        ("Pipa berdiameter dalam 16 mm sepanjang 1,2 m", {"length": "1,2 m", "diameter": "16 mm"}),
        ("Suhu air adalah 28 °C.", {"temperature": "28 °C"}),
        ("The tank is 40 cm long.", {}),
        ("Its outside diameter was about 19 mm.", {}),
        ("Pipes of 10, 13 and 16 mm diameter were used.", {}),
    ],
)
def test_the_rigs_sizes_in_a_sentence(sentence, told):
    assert inputs_in_title(sentence) == told


def word_table(*rows):
    lines = ("".join(f"<tc>{cell}</tc>" for cell in row) for row in rows)
    return "<tbl>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</tbl>"


def paragraph(*runs):
    return f"<p>{''.join(runs)}</p>"


@pytest.mark.parametrize(
    "frame",
    ["{}", word_table(["{}"]), "<p><r><txbxContent>{}</txbxContent></r></p>"],
    ids=["plain", "in a table of one cell", "in a text box"],
)
def test_a_word_table_keeps_its_merged_and_struck_cells(frame):
    warm = '<tcPr><vMerge val="restart"/></tcPr>' + paragraph(run(30), run("o", RAISED), run("C"))
    table = word_table(
        [warm, paragraph(run(1))], ["<tcPr><vMerge/></tcPr>", paragraph(run(2, "<strike/>"))]
    )
    grid, _ = read_grids(word(frame.format(table)), "a.docx")
    assert grid.rows == [[], ["30°C", "1"], [None, "2"]]
    assert (grid.merges, grid.struck) == ([(1, 0, 2, 0)], {(2, 1)})


def test_an_odt_reports_lists_are_read_and_its_struck_text_is_not():
    content = """<document><style name="out"><text-properties text-line-through-style="solid"/>
    </style><body><list><p>D = <span style-name="out">12</span>16 mm</p></list></body></document>"""
    (prose,) = read_grids(packed({"mimetype": "opendocument.text", "content.xml": content}), "a")
    assert prose.rows == [["D = 16 mm"]]


def ruled(*rows, columns="(3cm, 3cm, 3cm)"):
    return f"#table(columns: {columns}, {', '.join(f'[{c}]' for row in rows for c in row)})\n"


@pytest.mark.parametrize(
    ("rest", "tables"),
    [
        ("Table 1 (continued)\n" + ruled(HEADER, ROWS[1]), [[HEADER, *ROWS[:2]]]),
        (ruled(["b", "", ""], ROWS[1]), [[HEADER, ["1 b", *ROWS[0][1:]], ROWS[1]]]),
        (ruled(["a", "b", "c"], ROWS[1]), [[HEADER, ROWS[0]], [["a", "b", "c"], ROWS[1]]]),
        (ruled(*ROWS[1:3], columns="(2cm, 5cm, 2cm)"), [[HEADER, ROWS[0]], ROWS[1:3]]),
        (ruled("12", "34", columns="(3cm, 3cm)"), [[HEADER, ROWS[0]], [["1", "2"], ["3", "4"]]]),
    ],
    ids=["continued", "a broken row", "other headers", "other widths", "fewer columns"],
)
def test_a_ruled_table_is_joined_only_to_its_own_rest(rest, tables):
    *grids, _ = read_grids(pdf(f"{ruled(HEADER, ROWS[0])}#pagebreak()\n{rest}"), "a.pdf")
    assert [grid.rows[1:] for grid in grids] == tables
