"""Make every picture of the docs again: ``python -m docs.pictures [PART…]``.

The parts are assistant, student, instructor, gallery and overview. A walk-through's part takes the
same steps as its page, in a new work folder, once in each language. It needs Chromium and Poppler.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pdfplumber
from jinja2 import Template
from PIL import Image, ImageChops, ImageOps
from playwright.sync_api import sync_playwright

import headloss
from pipeline.glossary import quantity
from pipeline.messages.text import LANGUAGES, text

DOCS = Path(__file__).parent
IMAGES = DOCS / "images"
HEADLOSS = [sys.executable, "-m", "pipeline"]
WINDOW = {"width": 1240, "height": 760}
WIDE = {"width": 1440, "height": 760}
COLOURS = 160  # enough for smooth letters, at half the size of full colour
FIGURE_WIDTH = 826  # half of a report's figure
PATIENCE = 120_000  # milliseconds, since a whole report is built on the way
PICTURES_LOADED = "() => [...document.images].every(x => x.complete || x.loading == 'lazy')"
WORKED_TIME = {"en": "250.09 s", "id": "250,09 s"}  # finds the page of the worked example


def save(picture, name, width=None):
    picture = picture.convert("RGB")
    if width:
        picture = ImageOps.contain(picture, (width, picture.height), Image.Resampling.LANCZOS)
    (path := IMAGES / f"{name}.png").parent.mkdir(parents=True, exist_ok=True)
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=3).save(path, optimize=True)


def trimmed(picture, margin=12):
    """Without the white around it."""
    picture = picture.convert("RGB")
    content = picture.crop(ImageChops.invert(picture).getbbox())
    return ImageOps.expand(content, margin, "white")


def pdf_page(pdf, number, dots_per_inch):
    command = ["pdftoppm", "-png", "-r", dots_per_inch, "-f", number, "-l", number, pdf]
    done = subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return Image.open(io.BytesIO(done.stdout)).convert("RGB")


def page_with(pdf, words):
    """The number of the first page that has these words."""
    with pdfplumber.open(pdf) as document:
        return next(each.page_number for each in document.pages if words in each.extract_text())


def side_by_side(pages, gap=14):
    framed = [ImageOps.expand(page, 1, "grey") for page in pages]
    width = framed[0].width + gap
    sheet = Image.new("RGB", (len(framed) * width - gap, framed[0].height), "white")
    for number, page in enumerate(framed):
        sheet.paste(page, (number * width, 0))
    return sheet


class Visitor:
    """Someone who uses the workbench in one language. Controls are named by their wording's key."""

    def __init__(self, page, work, lang):
        self.page, self.work, self.lang = page, work, lang
        self.practice = work / "data/practice"

    def words(self, key, **fields):
        return text(key, **fields).say(self.lang)

    def wait(self):
        self.page.wait_for_timeout(300)  # for the request to begin
        self.page.locator("body:not([aria-busy=true])").wait_for()
        self.page.wait_for_function(PICTURES_LOADED)

    def open(self, address):
        self.page.goto(f"{address}?lang={self.lang}")

    def click(self, role, name):
        self.page.get_by_role(role, name=name, exact=role == "button").first.click()
        self.wait()

    def press(self, key, **fields):
        self.click("button", self.words(key, **fields))

    def turn_to(self, panel):
        self.page.locator(f"[name=panel][value={panel}]").check()

    def choose(self, key, value):
        self.page.get_by_label(self.words(key), exact=True).select_option(value)
        self.wait()

    def give_file(self, key, name):
        self.page.get_by_label(self.words(key)).set_input_files(self.practice / name)

    def drop_sheet(self, name):
        self.open("/")
        self.give_file("web.drop_sheet", name)
        self.press("web.read")

    def cell(self, address):
        return self.page.locator(f"td[data-at={address}]")

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})

    def picture(self, name, selector=None, height=None):
        """Of one part of the page, or else of the window down to ``height``."""
        if selector:
            shot = self.page.locator(selector).screenshot()
        else:
            window = self.page.viewport_size
            clip = {"x": 0, "y": 0, **window, "height": height or window["height"]}
            shot = self.page.screenshot(clip=clip)
        picture = Image.open(io.BytesIO(shot))
        save(trimmed(picture) if selector else picture, f"{self.lang}/{name}")


def assistant(user):
    user.drop_sheet("week1.xlsx")
    user.choose("web.set_experiment", "friction")
    user.picture("assistant-guess")

    user.turn_to("warnings")
    user.cell("C11").click()
    user.page.locator("#right-value").fill("31,0" if user.lang == "id" else "31.0")
    user.picture("assistant-message")
    user.press("pointing.correct")

    user.turn_to("reading")
    user.press("pointing.point_at", name=quantity("time").label)
    user.cell("C9").hover()
    user.page.mouse.down()
    user.cell("D13").hover()
    user.picture("assistant-pointing", height=500)
    user.page.mouse.up()
    user.wait()
    user.press("pointing.point_at", name=quantity("length").label)
    user.cell("B5").click()
    user.wait()

    user.resize(1240, 700)
    user.picture("assistant-proof", ".left")
    user.press("pointing.confirm")
    user.resize(**WINDOW)
    user.press("web.make_report")
    user.page.locator("#report").wait_for()

    user.drop_sheet("week2.xlsx")
    user.picture("assistant-next-sheet")


def student(user):
    user.open("/sheets/friction.xlsx")
    user.wait()
    user.picture("student-sheet")

    user.resize(1366, 1200)
    user.turn_to("instruments")
    for kind, name, value in (
        ("uncertainty", "diameter", "0.05"),
        ("uncertainty", "volume", "0.03"),
        ("resolution", "head_1", "1"),
        ("resolution", "head_2", "1"),
    ):
        label = f"{user.words(f'web.set_{kind}')}: {quantity(name).label.say(user.lang)}"
        field = user.page.get_by_role("textbox", name=label, exact=True)
        field.fill(value.replace(".", ",") if user.lang == "id" else value)
        field.press("Enter")
        user.wait()
    user.picture("student-instruments", "[data-panel=instruments] table")

    user.resize(**WINDOW)
    user.press("web.make_report")
    user.choose("web.set_word_template", "skripsi")
    user.picture("student-report", height=545)
    with user.page.expect_download() as started:
        user.page.get_by_role("button", name=user.words("web.get_pdf"), exact=True).click()
    pdf = started.value.path()
    save(side_by_side([pdf_page(pdf, page, 70) for page in (1, 2)]), f"{user.lang}/student-chapter")
    working = pdf_page(pdf, page_with(pdf, WORKED_TIME[user.lang]), 90)
    save(trimmed(working), f"{user.lang}/student-working")


def instructor(user):
    user.open("/")
    user.give_file("key.drop", "key.xlsx")
    user.give_file("web.drop_class", "class.zip")
    user.give_file("web.file_roster", "grades.csv")
    user.picture("instructor-files", "form[action='/check']")
    user.press("web.check")
    user.page.locator("#gradebook").wait_for()
    user.picture("instructor-gradebook", height=342)
    user.picture("instructor-key", "#key table >> nth=-1")
    user.resize(1440, 540)
    user.click("link", "Budi")
    user.picture("instructor-mistake")


@contextmanager
def work_folder():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*HEADLOSS, "init", folder], check=True, capture_output=True)
        yield Path(folder)


@contextmanager
def visitor(browser, lang):
    with work_folder() as work:
        command = [*HEADLOSS, "serve", "--out", work, "--no-browser", "--port", "0", "--jobs", "1"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://\S+/", server.stdout.readline())[0]
                with browser.new_page(base_url=address, viewport=WINDOW, locale=lang) as page:
                    page.set_default_timeout(PATIENCE)
                    yield Visitor(page, work, lang)
            finally:
                server.terminate()


def example_report(name, folder, **options):
    results = headloss.reduce(DOCS.parent / f"data/raw/{name}.xlsx")
    return headloss.report(results, folder, **options)


def figure_in(report, name):
    return min((report / "figures").glob(f"[0-9][0-9]-{name}.png"))


def gallery(_browser):
    """Each figure is drawn by the very command that gallery.md gives for it."""
    commands = re.findall(r"(?m)^headloss (.*)", (DOCS / "gallery.md").read_text("utf-8"))
    with work_folder() as work:
        for arguments in map(str.split, commands):
            sheet, figure = Path(arguments[1]), arguments[-1].removeprefix("figures=")
            arguments[1:2] = [work / sheet, "--out", work]
            subprocess.run([*HEADLOSS, *arguments], check=True, capture_output=True)
            drawn = figure_in(work / "reports" / sheet.stem, figure)
            save(Image.open(drawn), f"gallery/{sheet.stem}", FIGURE_WIDTH)


def overview(browser):
    """For the README: a sheet, and a figure and a page that were made from it."""
    sheet = openpyxl.load_workbook(DOCS.parent / "data/raw/friction.xlsx").active
    rows = sheet.iter_rows(max_row=22, max_col=9, values_only=True)
    with tempfile.TemporaryDirectory() as name, browser.new_page(viewport=WIDE) as page:
        folder = Path(name)
        plain = example_report("friction", folder, formats=["html"], figures=["head-discharge"])
        shutil.copy(figure_in(plain, "head-discharge"), folder / "figure.png")
        chapter = example_report("friction", folder, formats=["pdf"], word_template="skripsi")
        pdf_page(chapter / "report.pdf", 1, 110).save(folder / "page.png")
        layout = Template((DOCS / "overview.html").read_text("utf-8"), autoescape=True)
        (folder / "overview.html").write_text(layout.render(rows=rows), "utf-8")
        page.goto((folder / "overview.html").as_uri())
        save(Image.open(io.BytesIO(page.locator("main").screenshot())), "overview")


WALK_THROUGHS = {"assistant": assistant, "student": student, "instructor": instructor}
OTHER_PARTS = {"gallery": gallery, "overview": overview}


def main(parts):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for part in parts or [*WALK_THROUGHS, *OTHER_PARTS]:
            if part in OTHER_PARTS:
                OTHER_PARTS[part](browser)
                continue
            for lang in LANGUAGES:
                with visitor(browser, lang) as user:
                    WALK_THROUGHS[part](user)


if __name__ == "__main__":
    main(sys.argv[1:])
