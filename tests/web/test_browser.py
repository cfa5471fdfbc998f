import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import DATA, example_rows, program, write_sheet

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture
def page(tmp_path):
    chromium = program("chromium")
    command = [
        sys.executable,
        "-m",
        "pipeline",
        "serve",
        "--port",
        "0",
        "--out",
        tmp_path / "work",
        "--jobs",
        "1",
        "--format",
        "html,xlsx",
    ]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as driver,
    ):
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
            opened = browser.new_page(locale="en-GB")
            opened.set_default_timeout(90_000)
            opened.goto(address)
            yield opened
            browser.close()
        finally:
            server.terminate()


def test_from_a_sheet_with_no_length_to_its_report_and_a_checked_class(page, tmp_path):
    settings, header, rows = example_rows("friction")
    kept = [row for row in settings if row[0] != "Length (m)"]
    sheet = write_sheet(tmp_path / "group 4.xlsx", [*kept, [], header, *rows[5:10]])
    page.get_by_label("Drop a sheet").set_input_files(sheet)
    page.get_by_role("button", name="Read the sheet").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("no length")
    page.get_by_role("textbox", name="Length").focus()
    page.keyboard.type("1")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Make the report").press("Enter")
    page.get_by_role("link", name="report.html").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Friction in straight pipes")
    assert (
        page.locator("figure img").first.evaluate(
            "image => image.decode().then(() => image.naturalWidth)"
        )
        > 0
    )
    assert (tmp_path / "work/data/raw/group 4.toml").read_text() == 'length = "1 m"\n'

    page.goto(re.sub("/reports/.*", "/?lang=id", page.url))
    page.get_by_label("Letakkan laporan mahasiswa").set_input_files(
        [DATA / "printed" / "friction.csv", sheet]
    )
    page.get_by_role("button", name="Periksa").click()
    page.wait_for_url("**/reports/check/index.html")
    expect(page.get_by_role("row", name="group 4.xlsx")).to_contain_text("tidak diperiksa")
    page.get_by_role("row", name="friction.csv").get_by_role("link", name="umpan balik").click()
    expect(page.locator("body")).to_contain_text("√(2g·Δh)")
