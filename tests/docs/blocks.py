"""The code blocks of the README and the docs, and how a test follows them as a reader would.

A page's blocks are followed from top to bottom, in a work folder of the page's own. That folder has
the examples of ``headloss init``, but in data/raw only the sheets that the page names, such as
``pump.xlsx``. The words after a block's opening fence say what to do with it:

``sh``
    Run each line. It may be ``headloss …``, ``python run.py …`` or ``cp FROM TO``, and may end in
    ``> FILE``. It must end with status 0, or with that of ``exit=1``. ``input="1 y"`` answers its
    questions. Commands that never end, such as ``serve``, only have their options checked.
``text output``
    The commands before it must have printed this. Spaces and line ends do not count, and ``…``
    stands for any text.
``text shows=FILE``, or any other language
    The file must hold this, by the same rules.
``csv file=FILE``, ``text file=FILE``
    Write this file.
``toml file=FILE``, ``toml add=FILE``
    Write this settings file, or add to its end. Something must then read it: the command in
    ``run="headloss …"``, or the next block if that is a command, or else ``headloss reduce`` on
    the sheet of the same name.
``python``, ``pycon``
    Run it. A ``pycon`` block is a doctest, so what it shows must be true.
``skip="the reason"``, with any language
    Do not follow it.

Any other block fails the test. To prepare something that the reader need not see, put a block
inside an HTML comment.
"""

import doctest
import re
import shlex
import shutil
import textwrap
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import typer.main
from typer.testing import CliRunner

from pipeline.cli import app
from pipeline.work_folder.starter import example_files

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"(?ms)^( *)```([^\n]*)\n(.*?)^\1```$")
MARKS = {"exit", "input", "output", "shows", "file", "add", "run", "skip"}
COMMAND_LANGUAGES = ("sh", "python", "pycon")
NEVER_ENDING = ("serve", "watch")
SHORTEST_REASON = 3  # in words


@dataclass(frozen=True)
class Block:
    line: int
    language: str
    marks: dict[str, str]
    text: str


def blocks_in(markdown):
    for found in FENCED.finditer(markdown):
        language, *marks = shlex.split(found[2]) or [""]
        line = markdown.count("\n", 0, found.start()) + 1
        named = dict(mark.partition("=")[::2] for mark in marks)
        yield Block(line, language, named, textwrap.dedent(found[3]))


def unfenced_code(markdown):
    """Lines that Markdown also shows as code, and that would otherwise escape the test."""
    return re.findall(r"(?m)(?:\n\n(?: {4}|\t)|^ *(?:~~~|```|<pre)).*", FENCED.sub("-", markdown))


def commands_in(block):
    return [words for line in block.text.splitlines() if (words := shlex.split(line, True))]


def holds(whole, shown):
    parts = (re.escape("".join(part.split())) for part in shown.split("…"))
    return bool(re.search(".*".join(parts), "".join(whole.replace("\\", "/").split())))


@cache
def _examples():
    return dict(example_files())


@cache
def _commands():
    return typer.main.get_command(app).commands


def follow(markdown):
    """Follow a page in the current folder, which is empty."""
    assert not unfenced_code(markdown), f"Put this in a fence: {unfenced_code(markdown)}"
    for place, content in _examples().items():
        if place.parent.name != "raw" or place.name in markdown:
            place.parent.mkdir(parents=True, exist_ok=True)
            place.write_bytes(content)
    Path("data/raw").mkdir(exist_ok=True)
    reader, blocks = _Reader(), list(blocks_in(markdown))
    for block, after in zip(blocks, [*blocks[1:], None], strict=False):
        try:
            reader.follow(block, after)
        except Exception as error:
            error.add_note(f"In the block on line {block.line}. See tests/docs/blocks.py.")
            raise


class _Reader:
    def __init__(self):
        self.printed = ""
        self.python_names = {}

    def follow(self, block, after):
        marks = block.marks
        assert marks.keys() <= MARKS, f"Unknown marks: {marks.keys() - MARKS}"
        if "skip" in marks:
            assert len(marks["skip"].split()) >= SHORTEST_REASON, "Say why it is skipped."
        elif "output" in marks:
            assert holds(self.printed, block.text), f"What was printed is:\n{self.printed}"
        elif "shows" in marks:
            content = Path(marks["shows"]).read_text("utf-8-sig")
            assert holds(content, block.text), f"The file holds:\n{content}"
        elif "file" in marks or "add" in marks:
            self.write(block, after)
        elif block.language == "sh":
            self.run_all(commands_in(block), marks)
        elif block.language == "python":
            exec(block.text, self.python_names)
        elif block.language == "pycon":
            self.run_doctest(block)
        else:
            raise AssertionError("This block is neither run nor skipped with a reason.")

    def write(self, block, after):
        path = Path(block.marks.get("file") or block.marks["add"])
        path.parent.mkdir(parents=True, exist_ok=True)
        before = path.read_text("utf-8") + "\n" if "add" in block.marks else ""
        path.write_text(before + block.text, "utf-8")
        is_run_next = after and after.language in COMMAND_LANGUAGES and "skip" not in after.marks
        if "run" in block.marks:
            self.run_all([shlex.split(block.marks["run"])], block.marks)
        elif block.language == "toml" and not is_run_next:
            sheets = [str(each) for each in path.parent.glob(f"{path.stem}.*") if each != path]
            assert sheets, f'Nothing reads {path}. Add run="headloss …".'
            self.run_all([["headloss", "reduce", *sheets]], block.marks)

    def run_all(self, commands, marks):
        self.printed = ""
        for words in commands:
            if words[0] == "cp":
                Path(words[2]).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(*words[1:])
            elif words[:2] == ["python", "run.py"]:
                if words[2:3] != ["test"]:  # which is running now
                    self.run(words[2:] or ["run"], marks)
            else:
                assert words[0] == "headloss", f"The test cannot run {words[0]}."
                self.run(words[1:], marks)

    def run(self, arguments, marks):
        command, target = _commands().get(arguments[0]), None
        if arguments[-2:-1] == [">"]:
            *arguments, _, target = arguments
        if arguments[0] in NEVER_ENDING:
            command.make_context(arguments[0], arguments[1:])
            return
        if command and any(option.name == "jobs" for option in command.params):
            arguments = [*arguments, "--jobs", "1"]  # other processes take long to start
        answers = "".join(f"{answer}\n" for answer in shlex.split(marks.get("input", "")))
        result = CliRunner().invoke(app, arguments, answers, catch_exceptions=False)
        assert result.exit_code == int(marks.get("exit", 0)), result.output
        self.printed += result.output
        if target:
            Path(target).write_text(result.stdout, "utf-8")

    def run_doctest(self, block):
        test = doctest.DocTestParser().get_doctest(block.text, self.python_names, "", "", 0)
        assert test.examples, "A pycon block needs lines that begin with >>>."
        said = []
        flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
        runner = doctest.DocTestRunner(verbose=False, optionflags=flags)
        with np.printoptions(precision=8):  # the default, which importing wntr changes
            runner.run(test, out=said.append, clear_globs=False)
        assert not said, "".join(said)
        self.python_names = test.globs
