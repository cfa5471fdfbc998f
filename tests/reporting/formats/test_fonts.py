import os
import subprocess

import numpy as np
import pytest
from matplotlib.font_manager import fontManager

import pipeline
from pipeline.reporting.formats import fonts
from pipeline.reporting.formats.figures.lettering import Lettering
from tests.support import example_rows, headloss, program, write_sheet

CHINESE, THAI, ARABIC = "镀锌钢管", "ทองแดง", "نحاس"


@pytest.fixture
def _with_fonts():
    for language in ("zh-cn", "th"):
        listed = subprocess.run([program("fc-list"), f":lang={language}"], capture_output=True)
        if not listed.stdout:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no font for {language}")


@pytest.fixture
def _never_listed(monkeypatch):
    """As if every system font had been installed after matplotlib made its list."""
    own = [face for face in fontManager.ttflist if "mpl-data" in face.fname]
    monkeypatch.setattr(fontManager, "ttflist", own)
    forget_fonts()
    yield
    forget_fonts()


def forget_fonts():
    fonts.families.cache_clear()
    fonts._candidates.cache_clear()


def sheet_of(folder, *names):
    settings, header, rows = example_rows("friction")
    rows = [[name, *row[1:]] for name in names for row in rows[6:8]]
    return write_sheet(folder / "a.csv", [*settings, [], header, *rows])


def outline(text):
    return Lettering("").words(text).outline.vertices


@pytest.mark.usefixtures("_with_fonts", "_never_listed")
def test_each_letter_has_a_shape_of_its_own_in_a_figure():
    # Without a font, all the letters of a script are the same box.
    for name in (CHINESE, THAI, ARABIC):
        assert len({outline(letter).tobytes() for letter in name}) == len(set(name))


def test_arabic_is_joined_and_runs_from_the_right():
    initial_noon, final_alef = "\ufee7", "\ufe8e"
    joined = outline("نا")
    assert len(joined) == len(outline(initial_noon)) + len(outline(final_alef))
    np.testing.assert_allclose(joined[: len(outline(final_alef))], outline(final_alef))


@pytest.mark.usefixtures("_with_fonts")
def test_a_pdf_holds_the_names_in_fonts_that_have_them(tmp_path):
    results = pipeline.reduce(sheet_of(tmp_path, CHINESE, THAI, ARABIC))
    pdf = pipeline.report(results, tmp_path, formats="pdf", figures="none") / "report.pdf"
    said = subprocess.check_output([program("pdftotext"), pdf, "-"]).decode()
    embedded = subprocess.check_output([program("pdffonts"), pdf]).decode()
    assert all(name in said for name in (CHINESE, THAI, ARABIC))
    others = [n for n in embedded.splitlines()[2:] if "Libertinus" not in n and "NewCM" not in n]
    assert len(others) >= 2
    assert "Mono" not in embedded


@pytest.mark.usefixtures("_never_listed")
def test_letters_that_no_font_has_get_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    sheet = sheet_of(tmp_path, "铜管", ARABIC)
    looks = ["--format", "html", "--set", "figures=moody", "--jobs", 1]
    done = headloss("run", sheet, "--out", tmp_path, *looks)
    assert done.exit_code == 0
    assert 'no font on this computer has the letters "铜管"' in done.stderr
