"""Every code block of the docs is followed. blocks.py says how a writer marks one."""

from pathlib import Path

import pytest

from pipeline.reporting.formats.figures import painter
from tests.docs.blocks import PAGES, ROOT, follow

NAMES = [page.relative_to(ROOT).as_posix() for page in PAGES]


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="module")
def _one_picture():
    """Drawing is most of a report's time, and has its own tests. So one picture serves for all."""
    draw, drawn = painter.draw, []

    def draw_once(*arguments, **options):
        drawn[:] = drawn or [draw(*arguments, **options)]
        return drawn[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(painter, "draw", draw_once)
        yield


@pytest.mark.parametrize("name", NAMES)
def test_a_reader_can_follow_the_page(name):
    follow((ROOT / name).read_text("utf-8"))


def fenced(*blocks):
    return "\n".join(f"```{block}\n```\n" for block in blocks)


INSPECT = "sh\nheadloss inspect data/raw/reynolds.xlsx"


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        (fenced("toml\nlang = 1"), "neither run nor skipped"),
        (fenced("\nheadloss run"), "neither run nor skipped"),
        (fenced("text skip\nwords"), "Say why"),
        (fenced("sh exits=1\nheadloss run"), "Unknown marks"),
        ("Type:\n\n    headloss run\n", "in a fence"),
        (fenced("sh\nheadloss run --colour"), "No such option"),
        (fenced("sh\nheadloss serve --colour"), "No such option"),
        (fenced("sh\npip install ."), "cannot run pip"),
        (fenced(INSPECT, "text output\nreynolds.xlsx: … 13 runs"), "What was printed"),
        (fenced("text file=a.txt\none", "text shows=a.txt\ntwo"), "The file holds"),
        (fenced("toml file=data/raw/rig.toml\nlang = 1"), "Nothing reads"),
        (fenced(INSPECT, "toml file=data/raw/reynolds.toml\nlenght = 1"), "lenght"),
        (fenced("pycon\n>>> 1 + 1\n3"), "Expected"),
    ],
)
def test_a_block_that_is_untrue_or_unmarked_fails(page, complaint):
    with pytest.raises(Exception, match=complaint):
        follow(page)


def test_true_blocks_pass_and_leave_their_files():
    follow(fenced(f"{INSPECT} > seen.txt", "text output\nreynolds.xlsx: …\n 12 runs"))
    assert "12 runs" in Path("seen.txt").read_text("utf-8")
