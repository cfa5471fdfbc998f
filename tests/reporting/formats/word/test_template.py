"""A report in the skripsi's form, and in a campus's own template."""

import io
import re
import subprocess
import zipfile
from dataclasses import replace

import docx
import numpy as np
import pdfplumber
import pytest
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

from pipeline import HeadlossError
from pipeline.inputs.options import Options
from pipeline.reporting.document import Column, Heading, Label, Paragraph, Report, Table
from pipeline.reporting.formats.latex.report import report_tex
from pipeline.reporting.formats.pdf import report_pdf
from pipeline.reporting.formats.word import package
from pipeline.reporting.formats.word.report import report_docx
from pipeline.reporting.formats.word.template import from_campus, template_for
from tests.support import libreoffice, program

SAMPLE = "Tulislah latar belakang penelitian Anda di sini. " * 4
SKRIPSI = Options(lang="id", word_template="skripsi").with_template_defaults()
POINTS = 72 / 2.54


def small_report(options):
    def said(words, tone="plain"):
        return Paragraph(words, tone, (words,))

    columns = (Column(Label("No."), np.arange(1.0, 61)), Column(Label("Debit"), np.ones(60), 3))
    blocks = (
        Heading("Hasil"),
        said("Debit diukur dengan gelas ukur dan jam henti. " * 8),
        Table("01-debit", "4.1", "Bacaan", columns),
        Heading("Pembahasan"),
        Heading("Kekasaran", 2),
        said("Pipa halus.", "item"),
        said("Pipa kasar.", "item"),
        Heading("Daftar pustaka", role="list"),
        said("Moody (1944).", "source"),
    )
    return Report("Gesekan pipa", (), blocks, options, marks=("Data sintetis",))


def saved(document):
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def repacked(content, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return file.getvalue()


def in_template(template, **settings):
    options = Options(lang="id", **settings)
    content = template if isinstance(template, bytes) else saved(template)
    made = report_docx(small_report(options), {}, from_campus(content, "kampus.docx", options))
    return docx.Document(io.BytesIO(made))


def paragraph(document, start):
    return next(each for each in document.paragraphs if each.text.strip().startswith(start))


@pytest.fixture
def campus():
    """A cover, a chapter on B5 that inherits the cover's header, and an appendix on its side."""
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = "Universitas Contoh"
    document.add_paragraph("JUDUL SKRIPSI")
    chapter = document.add_section()
    chapter.page_width, chapter.page_height, chapter.left_margin = Cm(17.6), Cm(25), Cm(3.5)
    chapter.footer.is_linked_to_previous = False
    chapter.footer.paragraphs[0].text = "Teknik Sipil"
    document.styles.add_style("Isi", WD_STYLE_TYPE.PARAGRAPH).font.name = "Arial"
    document.styles.add_style("Judul Tabel", WD_STYLE_TYPE.PARAGRAPH)
    document.add_heading("BAB I PENDAHULUAN", 1)
    document.add_heading("Latar Belakang", 2)
    document.add_paragraph(SAMPLE, "Isi")
    document.add_paragraph("Tabel 1.1 Contoh", "Judul Tabel")
    appendix = document.add_section()
    appendix.orientation, appendix.page_width = WD_ORIENT.LANDSCAPE, Cm(29.7)
    appendix.footer.is_linked_to_previous = False
    appendix.footer.paragraphs[0].text = "Lampiran contoh"
    return document


@pytest.fixture(params=["docx", "pdf", "tex"])
def skripsi_pages(request, tmp_path):
    report, template = small_report(SKRIPSI), template_for(SKRIPSI)
    source = tmp_path / f"report.{request.param}"
    if request.param == "docx":
        source.write_bytes(report_docx(report, {}, template))
        libreoffice(source, "pdf", tmp_path)
    elif request.param == "pdf":
        source.write_bytes(report_pdf(report, {}, template.form))
    else:
        source.write_bytes(report_tex(report, template.form))
        for _ in range(2):
            command = [program("pdflatex"), "-halt-on-error", source.name]
            subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, input=b"")
    with pdfplumber.open(tmp_path / "report.pdf") as pdf:
        yield pdf.pages


def test_the_skripsi_is_printed_in_the_usual_form(skripsi_pages):
    first, *_, last = skripsi_pages
    pages = [" ".join(page.extract_text(x_tolerance=1.5).split()) for page in skripsi_pages]
    assert pages[0].startswith("BAB IV GESEKAN PIPA Data sintetis 4.1 Hasil Debit diukur")
    for numbered in ("4.2 Pembahasan", "4.2.1 Kekasaran", "1. Pipa halus.", "2. Pipa kasar."):
        assert numbered in " ".join(pages)
    assert pages[-1].startswith("DAFTAR PUSTAKA Moody")
    with_rows = [page for page in pages if "No. Debit" in page]
    assert "Tabel 4.1. Bacaan" in with_rows[0]
    assert len(with_rows) > 1
    assert all("Tabel 4.1 (lanjutan) No. Debit" in page for page in with_rows[1:])
    assert (first.width, first.height) == pytest.approx((21 * POINTS, 29.7 * POINTS), abs=1)
    lines = [line for line in first.extract_text_lines() if "gelas" in line["text"]]
    edges = (lines[1]["x0"] / POINTS, lines[1]["x1"] / POINTS)
    assert edges == pytest.approx((4, 18), abs=0.15)
    assert lines[1]["chars"][0]["size"] == pytest.approx(12, abs=0.1)
    assert lines[2]["top"] - lines[1]["top"] == pytest.approx(1.5 * 13.8, abs=0.5)
    assert min(each["size"] for page in skripsi_pages for each in page.chars) > 8.9
    assert last.chars[0]["top"] > 3.8 * POINTS


def test_a_long_file_name_stays_within_its_column_in_the_pdf():
    names = np.array(["Praktikum_Hidrolika_" * 6], object)
    columns = (Column(Label("Lembar"), names, numeric=False), Column(Label("Q"), np.full(1, 7.0)))
    report = Report("T", (), (Table("01-a", "4.1", "A", columns),), SKRIPSI)
    with pdfplumber.open(io.BytesIO(report_pdf(report, {}, template_for(SKRIPSI).form))) as pdf:
        letters = pdf.pages[0].chars
    (number,) = (each for each in letters if each["text"] == "7")
    assert max(each["x1"] for each in letters if "_" in each["text"]) < number["x0"] < 18 * POINTS


def test_the_skripsis_chapter_and_font_can_be_changed():
    options = replace(SKRIPSI, chapter="V-", font="Arial")
    made = report_docx(small_report(options), {}, template_for(options))
    document = docx.Document(io.BytesIO(made))
    numbering = document.part.numbering_part.element
    assert numbering.xpath("//w:lvl[w:lvlText/@w:val='BAB %1']/w:start/@w:val") == ["5"]
    assert numbering.xpath("//w:lvlText[@w:val='V.%2']")
    assert paragraph(document, "Debit").style.font.name == "Arial"


def test_a_report_takes_the_page_margins_and_styles_of_the_templates_chapters(campus):
    document = in_template(campus, chapter="4")
    (section,) = document.sections
    assert (section.page_width.cm, section.left_margin.cm) == pytest.approx((17.6, 3.5), abs=0.01)
    assert section.header.paragraphs[0].text == "Universitas Contoh"
    assert section.footer.paragraphs[0].text == "Teknik Sipil"
    styles = {
        start: paragraph(document, start).style.name
        for start in ("Gesekan", "Hasil", "Kekasaran", "Debit", "Tabel 4.1")
    }
    assert [*styles.values()] == ["Heading 1", "Heading 2", "Heading 3", "Isi", "Judul Tabel"]
    room = section.page_width - section.left_margin - section.right_margin
    assert all(sum(c.width for c in table.columns) <= room for table in document.tables)


def test_no_sample_text_is_left_in_any_part(campus):
    field = r'<w:fldSimple {} w:instr="STYLEREF 1"><w:r><w:t>PENDAHULUAN</w:t></w:r></w:fldSimple>'
    campus.sections[0].header.paragraphs[0]._p.append(parse_xml(field.format(nsdecls("w"))))
    campus.settings.element.append(parse_xml(f"<w:documentProtection {nsdecls('w')}/>"))
    document = in_template(campus)
    with zipfile.ZipFile(io.BytesIO(saved(document))) as archive:
        whole = b"".join(map(archive.read, archive.namelist()))
    left = re.findall(b"Tulislah|JUDUL SKRIPSI|PENDAHULUAN|Lampiran contoh|Protection", whole)
    assert not left
    assert b"Gesekan pipa" in document.sections[0].header.part.blob


def test_the_samples_footnotes_and_first_page_number_are_dropped(campus):
    notes = (
        f'<w:footnotes {nsdecls("w")}><w:footnote w:type="separator" w:id="0"><w:p/></w:footnote>'
        '<w:footnote w:id="1"><w:p><w:r><w:t>Catatan</w:t></w:r></w:p></w:footnote></w:footnotes>'
    )
    name, kind = PackURI("/word/footnotes.xml"), RELATIONSHIP_TYPE.FOOTNOTES
    part = Part(name, CONTENT_TYPE.WML_FOOTNOTES, notes.encode(), campus.part.package)
    campus.part.relate_to(part, kind)
    campus.sections[1]._sectPr.append(parse_xml(f'<w:pgNumType {nsdecls("w")} w:start="17"/>'))
    document = in_template(campus)
    kept = parse_xml(document.part.part_related_by(kind).blob)
    assert [note.get(qn("w:type")) for note in kept] == ["separator"]
    assert not document.element.xpath("//w:pgNumType/@w:start")


def test_headings_that_were_made_black_and_bold_by_hand_stay_so(campus):
    campus.styles["Heading 2"].font.bold = None
    font = paragraph(campus, "Latar").runs[0].font
    font.bold, font.color.rgb = True, RGBColor(0, 0, 0)
    font = paragraph(in_template(campus, chapter="4"), "Hasil").style.font
    assert (font.bold, font.color.rgb) == (True, None)


def test_a_list_that_the_samples_titles_join_by_hand_starts_at_the_chapter(campus):
    levels = (
        '<w:lvl w:ilvl="0"><w:lvlText w:val="BAB %1"/></w:lvl>'
        '<w:lvl w:ilvl="1"><w:isLgl/><w:lvlText w:val="%1.%2"/></w:lvl>'
    )
    numbering = campus.part.numbering_part.element
    own = f'<w:abstractNum {nsdecls("w")} w:abstractNumId="70">{levels}</w:abstractNum>'
    numbering.insert(0, parse_xml(own))
    listed = numbering.add_num(70)
    listed.add_lvlOverride(0).add_startOverride(1)
    paragraph(campus, "BAB I")._p.pPr.get_or_add_numPr().get_or_add_numId().val = listed.numId
    numbering = in_template(campus, chapter="4").part.numbering_part.element
    assert numbering.xpath(f"w:num[@w:numId={listed.numId}]//w:startOverride/@w:val") == ["4"]
    patterns = numbering.xpath("w:abstractNum[@w:abstractNumId=70]//w:lvlText/@w:val")
    assert patterns == ["BAB %1", "4.%2"]


def test_a_style_of_another_kind_keeps_its_name_and_id(campus):
    campus.styles.add_style("Figure", WD_STYLE_TYPE.CHARACTER)
    campus.styles.add_style("Lain", WD_STYLE_TYPE.CHARACTER).style_id = "Byline"
    styles = in_template(campus).styles
    assert styles["Figure"].type == styles["Lain"].type == WD_STYLE_TYPE.CHARACTER
    for names in ([s.name for s in styles], [s.style_id for s in styles]):
        assert len(set(names)) == len(names)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "_MOST_UNPACKED"])
def test_a_template_that_is_too_large_packed_or_unpacked_is_refused(limit, campus, monkeypatch):
    monkeypatch.setattr(package, limit, 1000)
    with pytest.raises(HeadlossError, match=r"^kampus.docx: .*MB"):
        from_campus(saved(campus), "kampus.docx", Options())


def test_a_dotx_with_other_style_ids_and_its_own_numbering_is_followed(campus):
    levels = "".join(
        f'<w:lvl w:ilvl="{depth}"><w:start w:val="1"/><w:lvlText w:val="{shown}"/></w:lvl>'
        for depth, shown in enumerate(("Bab %1", "%1-%2"))
    )
    numbering = campus.part.numbering_part.element
    own = f'<w:abstractNum {nsdecls("w")} w:abstractNumId="70">{levels}</w:abstractNum>'
    numbering.insert(0, parse_xml(own))
    key = numbering.add_num(70).numId
    campus.styles["Heading 1"].element.pPr.get_or_add_numPr().get_or_add_numId().val = key

    def as_dotx(name, content):
        content = content.replace(b"document.main+xml", b"template.main+xml")
        return content.replace(b'"Heading', b'"Judul')

    document = in_template(repacked(saved(campus), as_dotx), chapter="4")
    style = paragraph(document, "Hasil").style
    assert (style.style_id, style.element.pPr.numPr.numId.val) == ("Judul2", key)
    starts = "w:abstractNum[@w:abstractNumId=70]/w:lvl/w:start/@w:val"
    assert document.part.numbering_part.element.xpath(starts) == ["4", "1"]
    assert paragraph(document, "Daftar pustaka")._p.pPr.numPr.numId.val == 0


def test_a_bare_template_is_given_every_style_that_the_report_uses():
    bare = docx.Document()
    bare.styles.element[:] = []
    bare.element.body[:] = []
    for key, relation in list(bare.part.rels.items()):
        if relation.reltype.endswith("/numbering"):
            del bare.part.rels[key]
    document = in_template(bare)
    used = {*document.element.xpath("//w:pStyle/@w:val | //w:tblStyle/@w:val")}
    assert {"Title", "Heading1", "Caption", "ListBullet", "Ruled"} <= used
    assert used <= {*document.styles.element.xpath("w:style/@w:styleId")}
    assert document.part.numbering_part.element.xpath("//w:numFmt/@w:val") == ["bullet"]


def test_a_template_that_is_formatted_by_hand_gives_what_its_text_shows():
    by_hand = docx.Document()
    by_hand.add_paragraph("BAB I")
    text = by_hand.add_paragraph(SAMPLE)
    text.runs[0].font.name, text.runs[0].font.size = "Times New Roman", Pt(12)
    text.paragraph_format.line_spacing, text.paragraph_format.first_line_indent = 2, Pt(36)
    form = from_campus(saved(by_hand), "kampus.docx", Options()).form
    assert (form.font, form.size, form.line_spacing, form.indent) == ("Times New Roman", 12, 2, 36)
    document = in_template(by_hand)
    assert paragraph(document, "Debit").style.paragraph_format.line_spacing == 2
    assert document.styles["Normal"].paragraph_format.first_line_indent is None
    assert paragraph(document, "Hasil").style.element.find(f".//{qn('w:color')}") is None


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda content: b"", "is damaged"),
        (lambda content: content[:-500], "is damaged"),
        (lambda content: b"%PDF-1.7", "not a Word file"),
        (lambda content: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + content, "old format"),
        (lambda c: repacked(c, lambda n, part: part[:-9] if "theme" in n else part), "is damaged"),
        (lambda c: repacked(c, lambda _, part: part.replace(b'"12240"', b'"4000"')), "too small"),
    ],
)
def test_a_template_that_cannot_serve_is_refused_by_name(spoil, words):
    with pytest.raises(HeadlossError, match=f"^kampus.docx: .*{words}"):
        from_campus(spoil(saved(docx.Document())), "kampus.docx", Options())
