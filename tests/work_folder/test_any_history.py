"""Whatever is done, in whatever order and however it fails, no byte that a user wrote is lost."""

import errno
import io
import itertools
import os
import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from pipeline.reporting.formats import pdf
from pipeline.reporting.formats.figures import painter as figures
from pipeline.reporting.formats.figures.drawing import Picture
from pipeline.reporting.formats.word import report as docx
from pipeline.workbench.web.pages import create_app
from tests import windows
from tests.support import DATA, example, headloss

COMMANDS = 15
NAMES = ("main.csv", "Main.csv", "MAIN.tsv", "other.csv", "week 2/main.csv")
IN_THE_WAY = (
    "reports/index.html",
    "reports/other/report.docx",
    "reports/Main/report.html",
    "reports/check/gradebook.xlsx",
    "reports/check/feedback/student-a.html",
    "data/processed/other/results.csv",
    "pitot-template.xlsx",
)


class Killed(BaseException):
    pass


class User:
    def __init__(self, work, seed):
        self.work, self.random, self.serial = work, random.Random(seed), itertools.count()
        self.written = set()
        """All that they wrote, less what they themselves wrote over or deleted."""

    def files(self, *folders):
        walk = (step for folder in folders for step in os.walk(self.work / folder))
        paths = (Path(top, name) for top, _, names in walk for name in names if name[0] != ".")
        return sorted(path for path in paths if path.parent.name != ".staging")

    def snapshot(self):
        return {path: windows.content_of(path) for path in self.files(".")}

    def sheets(self):
        return [path for path in self.files("data/raw") if path.suffix != ".toml"]

    def write(self, path, content):
        self.written.discard(path.is_file() and path.read_bytes())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        self.written.add(content)

    def new_sheet(self):
        return example("water-main").read_bytes().replace(b"1144", b"1144.%d1" % next(self.serial))

    def edit_outputs(self):
        outputs = self.files("reports", "data/processed")
        for path in self.random.sample(outputs, min(len(outputs), self.random.choice([1, 3, 20]))):
            self.write(path, path.read_bytes() + b"\nedit %d" % next(self.serial))

    def put_in_the_way(self):
        self.write(self.work / self.random.choice(IN_THE_WAY), b"mine %d" % next(self.serial))

    def correct_sheet(self):
        self.write(self.work / "data/raw" / self.random.choice(NAMES), self.new_sheet())

    def rename_sheet(self):
        sheet = self.random.choice(self.sheets())
        target, content = self.work / "data/raw" / self.random.choice(NAMES), sheet.read_bytes()
        sheet.unlink()
        self.write(target, content)

    def lose_record(self):
        root = self.random.choice(["reports", "reports/check", "data/processed"])
        (self.work / root / ".headloss.json").unlink(missing_ok=True)

    def command(self):
        """Run one, and give what it said."""
        choose = self.random.choice
        lang = ["--lang", choose(["en", "id"])]
        looks = [*lang, "--jobs", 1, "--format", choose(["html", "docx", "pdf,tex"])]
        arguments = choose(
            [
                ["run", *looks],
                ["run", "--force", "--set", f"figures={choose('12')}", *looks],
                ["run", choose(self.sheets()), *looks],
                ["reduce", "--set", f"tee_k={choose('12')}", *lang],
                ["report", *looks],
                ["check", choose(["class", "class/student-a.csv"]), *lang],
                ["template", "pitot", "--force", *lang],
                ["upload"],
            ]
        )
        if arguments != ["upload"]:
            return headloss(*arguments).stderr
        sent = {"file": (io.BytesIO(self.new_sheet()), Path(choose(NAMES)).name)}
        return create_app(self.work).test_client().post("/sheets", data=sent).text

    def failure(self):
        """A hook that fails from some change of a file onwards: for a while, or for good."""
        start, changes = self.random.randrange(self.random.choice([6, 30, 60])), itertools.count()
        length, error = self.random.choice(
            [
                (2, windows.held()),
                (8, windows.held()),
                (10**6, windows.held()),
                (1, OSError(errno.ENOSPC, "No space")),
                (1, KeyboardInterrupt()),
                (10**6, Killed()),
            ]
        )

        def hook(paths):
            if paths[0].name != ".lock" and start <= next(changes) < start + length:
                raise error

        return hook


@pytest.fixture
def _quick_renderers(monkeypatch):
    """What the slow formats hold is no matter here, so long as it changes with the report."""

    def document(report, *_):
        return ascii((report.title, report.byline, report.options)).encode()

    def picture(figure, options):
        return Picture(*[ascii((figure.name, options.lang)).encode()] * 2)

    monkeypatch.setattr(docx, "report_docx", document)
    monkeypatch.setattr(pdf, "report_pdf", document)
    monkeypatch.setattr(figures, "draw", picture)


@pytest.mark.usefixtures("_quick_renderers")
@pytest.mark.parametrize("seed", range(3))
def test_no_byte_that_a_user_wrote_is_lost(tmp_path, monkeypatch, seed):
    work = shutil.copytree(DATA / "first-release", tmp_path / "work")
    (work / "data/raw/rig.toml").write_text("figures = [1]")
    monkeypatch.chdir(work)
    if seed % 2:
        windows.ignore_case(monkeypatch, work)
    user = User(work, seed)
    deeds = [user.edit_outputs, user.put_in_the_way, user.correct_sheet, user.rename_sheet]
    for _ in range(COMMANDS):
        for deed in user.random.choices([*deeds, user.lose_record], [6, 2, 2, 3, 1], k=2):
            deed()
        before, said = user.snapshot(), None
        with monkeypatch.context() as patch, suppress(Killed, KeyboardInterrupt):
            if user.random.random() < 0.4:
                windows.before_changes(patch, user.failure())
            said = user.command()
        after = user.snapshot()
        assert user.written <= set(after.values())
        for path, content in before.items():
            if str(path).startswith((str(work / "data/raw"), str(work / "class"))):
                assert after[path] == content
            elif content in user.written and after.get(path) != content and said is not None:
                assert "kept" in said
    # Whatever came before, a clean run ends in whole results that follow from the sheets.
    assert headloss("run", "--force", "--jobs", 1, "--format", "html").exit_code == 0
    assert user.written <= set(user.snapshot().values())
    pages = [path.read_bytes() for path in work.glob("reports/**/report.html")]
    for sheet in user.sheets():
        assert any(f"Sheet: {sheet.name} (4 runs)".encode() in page for page in pages)
