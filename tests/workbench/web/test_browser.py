"""The workbench in a real browser."""

import csv
import re
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.checker.key import lab
from tests.support import example, program
from tests.workbench.web.client import LOSSES, UNKNOWN_HEADERS, moodle_download, student

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE = 90_000


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def served(work):
    chromium = program("chromium")
    command = [sys.executable, "-m", "pipeline", "serve", "--out", work, "--no-browser"]
    command += ["--port", "0", "--jobs", "1", "--format", "html,xlsx"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as driver,
    ):
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
            expect.set_options(timeout=PATIENCE)
            yield browser, address
            browser.close()
        finally:
            server.terminate()


@pytest.fixture
def page(served):
    browser, address = served
    opened, errors = browser.new_page(locale="en-GB", base_url=address), []
    opened.on("pageerror", lambda error: errors.append(error))
    opened.on("request", lambda r: r.url.startswith((address, "data:")) or errors.append(r.url))
    opened.set_default_timeout(PATIENCE)
    opened.goto("/")
    yield opened
    opened.close()
    assert not errors


def settled(page):
    page.locator("body[aria-busy=false]").wait_for()


def send(page, label, name, content, button):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label(label).set_input_files(file)
    page.get_by_role("button", name=button, exact=True).press("Enter")
    settled(page)


def as_a_new_class(page):
    """The page asks only where another test has already checked a class."""
    for choice in page.locator("[name=class][value=new]").all():
        choice.check()


def give_worksheet(page, *names):
    lines = [f"Participant {number},{name},,100.00,-" for number, name in enumerate(names, 11)]
    sheet = "\n".join(["Identifier,Full name,Grade,Maximum Grade,Last modified (grade)", *lines])
    file = {"name": "grades.csv", "mimeType": "text/csv", "buffer": sheet.encode()}
    page.get_by_label("grading sheet").set_input_files(file)


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value.path()


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    settled(page)


def test_unknown_headers_reach_the_report_by_keyboard(page, work):
    send(page, "Drop a sheet", "bench 2.csv", UNKNOWN_HEADERS.encode(), "Read the sheet")
    page.get_by_label("Experiment").select_option("friction")
    settled(page)
    page.get_by_role("button", name="Empty this block").press("Enter")
    settled(page)
    page.get_by_role("button", name="Point: Volume").press("Enter")
    press(page, *["PageUp", "Home", "ArrowRight"], *["ArrowDown"] * 5)
    for _ in range(4):  # the next field waits as soon as one has its cells
        press(page, *["Shift+ArrowDown"] * 4, "Enter")
        press(page, *["PageUp", "ArrowRight"], *["ArrowDown"] * 5)
    for name, unit in {"Volume": "L", "Time": "s", "Head 1": "mm", "Head 2": "mm"}.items():
        page.get_by_label(f"Unit: {name}", exact=True).first.select_option(unit)
        settled(page)
    for name, typed in {"Diameter": "=B2", "Length": "1"}.items():
        page.get_by_role("textbox", name=name, exact=True).fill(typed)
        press(page, "Enter")
    assert not re.search(r'\.toml|\w = "|\[columns\]', page.locator("body").inner_text())
    expect(page.locator("#plot")).to_be_hidden()
    assert page.locator("td.proved").all_inner_texts()[1:] == ["5", "40.1", "412", "330"]
    page.get_by_role("button", name="Yes, confirm").press("Enter")
    settled(page)
    page.keyboard.press("Enter")  # on "Make the report"
    expect(page.locator("article h1")).to_have_text("Friction in straight pipes")
    picture = page.locator("article figure img").first
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    results = pd.read_csv(work / "data/processed/bench 2/results.csv")
    assert list(results["head_loss_measured_m"]) == pytest.approx(LOSSES)
    assert results["discharge_m3_s"][0] == pytest.approx(0.005 / 40.1)

    before = picture.get_attribute("src")
    page.get_by_role("button", name="Figure 1: Adjust").click()
    page.get_by_label("Caption").fill("Pipa <uji>")
    page.get_by_label("Limits of y").fill("high")
    page.keyboard.press("Enter")
    expect(page.locator("dialog .error")).to_contain_text('"high" cannot be used')
    page.get_by_label("Limits of y").fill("0,01; 0,05")
    page.keyboard.press("Enter")
    expect(page.locator("figcaption").first).to_have_text("Figure 1. Pipa <uji>")
    assert picture.get_attribute("src") != before
    with zipfile.ZipFile(download(page, page.get_by_role("button", name="Everything"))) as archive:
        assert "Pipa &lt;uji&gt;" in archive.read("report.html").decode()
        assert {"results.xlsx", "report.tex", "data/results.csv"} < set(archive.namelist())


def test_a_run_is_left_out_and_the_figure_changes(page):
    send(page, "Drop a sheet", "pipes.csv", example("friction").read_bytes(), "Read the sheet")
    picture, points = page.locator(".plot img"), page.locator(".plot button")
    before = picture.get_attribute("src")
    expect(points).to_have_count(25)
    page.get_by_role("button", name="run 1", exact=True).click()
    expect(page.locator("td.picked").first).to_have_attribute("data-at", "A9")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")  # from the second point to its row
    expect(page.locator("td:focus")).to_have_attribute("data-at", "A10")
    page.keyboard.press("Enter")
    page.get_by_label("Leave out, because").fill("a bubble")
    page.keyboard.press("Enter")
    expect(points).to_have_count(24)
    assert picture.get_attribute("src") != before
    assert not page.get_by_role("button", name="run 2", exact=True).count()
    expect(page.locator("td.left-out[data-at=E10]")).to_have_attribute(
        "title", re.compile("bubble")
    )
    page.keyboard.press("Control+z")
    expect(points).to_have_count(25)
    assert picture.get_attribute("src") == before


def test_the_next_table_is_shown_by_dragging_or_by_two_taps(served, work):
    browser, address = served
    table = "Q (L/s),dh (mm)\n0.2,30\n0.4,110\n"
    recipe = 'experiment = "fittings"\ndiameter = "20 mm"\n[[runs]]\n'
    recipe += 'discharge = "=A2:A3 [L/s]"\nhead_difference = "=B2:B3 [mm]"\n'
    (work / "data/raw").mkdir(parents=True, exist_ok=True)
    (work / "data/raw/tables.csv").write_text("\n".join([table] * 3))
    (work / "data/raw/tables.toml").write_text(recipe)
    with browser.new_page(base_url=address, has_touch=True) as page:
        page.goto("/sheets/tables.csv?lang=id")
        page.get_by_role("radio", name="Pembacaan").check()
        another = page.get_by_role("button", name="Satu lagi seperti ini")
        another.click()
        page.locator("td[data-at=B6]").drag_to(page.locator("td[data-at=B7]"))
        expect(page.locator("#value-discharge")).to_have_value("A6:A7")
        another.tap()
        page.locator("td[data-at=B10]").tap()
        page.locator("td[data-at=B11]").tap()
        expect(page.locator("#value-discharge")).to_have_value("A10:A11")


def test_a_field_keeps_what_is_being_typed(page):
    send(page, "Drop a sheet", "marked.csv", example("friction").read_bytes(), "Read the sheet")
    page.get_by_role("radio", name="Rig").check()
    page.get_by_role("textbox", name="Length", exact=True).fill("2")
    temperature = page.get_by_role("textbox", name="Temperature")
    temperature.fill("2")  # the length is saved meanwhile
    expect(page.locator("td[data-at=B3]")).to_have_class(re.compile("unused"))
    expect(temperature).to_be_focused()
    expect(temperature).to_have_value("2")


def test_a_class_goes_from_its_zip_to_the_grade_sheet_with_one_verdict_changed(page):
    odd = student("d").replace(",Re,", ",Angka X,")
    packed = moodle_download(Ani=student("a"), Citra=student("c"), Dedi=odd)
    as_a_new_class(page)
    give_worksheet(page, "Ani", "Citra", "Dedi")
    send(page, "Drop the platform", "class.zip", packed, "Check")
    assert page.locator(".students a").all_inner_texts() == ["Dedi", "Ani", "Citra"]
    page.get_by_role("link", name="Citra").click()
    expect(page.locator("#picked")).to_contain_text("Fanning")
    page.locator("td[data-at=O9]").click()
    expect(page.locator("#picked h2")).to_contain_text("O9")
    expect(page.locator("#picked .equation").nth(1)).to_contain_text("18065")  # her own Re
    page.get_by_role("button", name="Correct").click()
    expect(page.locator("td[data-at=O9]")).to_have_class(re.compile("correct"))
    page.get_by_role("link", name="Gradebook").click()
    sheet = download(page, page.get_by_role("link", name="Grades for Moodle"))
    rows = csv.DictReader(sheet.read_text(encoding="utf-8-sig").splitlines())
    # Six of her seven quantities are right, and now one of the eight values of the last.
    assert {row["Full name"]: row["Grade"] for row in rows} == {
        "Ani": "100.00",
        "Citra": f"{100 * (6 + 1 / 8) / 7:.2f}",
        "Dedi": "",
    }


def test_no_page_is_wider_than_a_phone(page):
    send(page, "Drop a sheet", "phone.csv", example("pump").read_bytes(), "Read the sheet")
    page.set_viewport_size({"width": 360, "height": 740})
    for address in ("/", "/sheets/phone.csv?lang=id", "/report/phone.csv"):
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address


def test_a_class_goes_from_key_and_zip_to_the_grade_sheet_in_five_actions(page, tmp_path):
    own = {"Eka": lab.worked(), "Fajar": lab.worked(slips={(2, "Re"): 10})}
    rows = {name: [*lab.table(each), *lab.mean_f(each)] for name, each in own.items()}
    sheets = {name: "\n".join(",".join(map(str, row)) for row in rows[name]) for name in rows}
    (tmp_path / "class.zip").write_bytes(moodle_download(**sheets))
    key = lab.save(tmp_path / "model.xlsx", Lab=lab.key_rows())
    page.get_by_label("Your own worked workbook").set_input_files(key)
    page.get_by_label("Drop the platform").set_input_files(tmp_path / "class.zip")
    give_worksheet(page, *sheets)
    as_a_new_class(page)
    page.get_by_role("button", name="Check", exact=True).click()
    sheet = download(page, page.get_by_role("link", name="Grades for Moodle"))
    grades = csv.DictReader(sheet.read_text(encoding="utf-8-sig").splitlines())
    assert [row["Grade"] for row in grades] == ["100.00", f"{100 * (6 + 3 / 4) / 7:.2f}"]
    expect(page.locator("#key mfrac").first).to_be_visible()
