"""What the commands print. Users' text is never passed through rich's markup."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from pipeline.messages.problems import HeadlossError, Notice
from pipeline.messages.text import LANGUAGES, Text, Wording, joined, printable, say, text
from pipeline.work_folder.notices import listening
from pipeline.work_folder.runner import Outcome

_MOST_WARNINGS = 12  # for each sheet, so that the summary stays on the screen
_MAIN_FILES = ("report.html", "report.docx", "report.pdf", "results.xlsx", "results.csv")


class Terminal:
    def __init__(self, lang: object) -> None:
        self.lang = str(lang) if lang in LANGUAGES else "en"
        self._bar: Any = None

    def translate(self, wording: Wording, lang: str | None = None) -> str:
        return printable(say(wording, lang or self.lang))

    def say(self, wording: Wording, lang: str | None = None) -> None:
        self._hide_bar()
        print(self.translate(wording, lang), flush=True)

    def ask(self, wording: Wording) -> str:
        """Prompt for a line. This raises EOFError if nobody is there to answer."""
        try:
            return input(f"{self.translate(wording)}: ").strip()
        except EOFError:
            print()
            raise

    def print_as_utf8(self, content: str) -> None:
        """Print in UTF-8 whatever the console's code page is, for text that is piped to a file."""
        sys.stdout.flush()
        sys.stdout.buffer.write(content.encode(errors="replace"))
        sys.stdout.flush()

    def complain(self, level: str, wording: Wording, lang: str | None = None) -> None:
        """Print an error, a warning or a note on standard error."""
        self._hide_bar()
        word = typer.style(
            self.translate(text(f"work.{level}"), lang), "red" if level == "error" else "yellow"
        )
        typer.echo(f"{word}: {self.translate(wording, lang)}", err=True)

    def print_errors(self, problems: Sequence[Notice], lang: str | None = None) -> int:
        """Print each problem, and return the exit status."""
        for problem in problems:
            self.complain("error", problem.message, lang)
        return int(bool(problems))

    def print_list(self, items: Iterable[Wording], lang: str | None = None) -> None:
        for item in items:
            print(f"  - {self.translate(item, lang)}", flush=True)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Print the notices that are told within the block, and exit with 1 on a HeadlossError."""
        try:
            with listening(self._print_notice):
                yield
        except HeadlossError as error:
            raise typer.Exit(self.print_errors(error.problems)) from None
        finally:
            self._hide_bar()

    def progress(self, name: str, done: int, total: int) -> None:
        if not sys.stderr.isatty():
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            columns = (
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TimeElapsedColumn(),
            )
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.add_task("")
            self._bar.start()
        self._bar.update(0, description=printable(name), completed=done, total=total)

    def _hide_bar(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = None

    def summarise(
        self, outcomes: Iterable[Outcome], root: Path, *, may_be_none: bool = False
    ) -> int:
        """Print errors and warnings as they come, and then a summary. Return the exit status."""
        seen = []
        with self.errors():
            for outcome in outcomes:
                seen.append(outcome)
                self._print_troubles(outcome)
        for outcome in seen:
            entry = outcome.entry
            main = next((file for file in _MAIN_FILES if file in entry.files), "")
            fields = {
                "runs": entry.runs,
                "warnings": len(entry.warnings),
                "path": str(root / outcome.name / main),
            }
            name = (
                text("work.synthetic_name", name=outcome.name) if entry.synthetic else outcome.name
            )
            self.say(
                text(f"work.{outcome.status}", name=name, **fields), self._lang_for(entry.lang)
            )
        self._print_guesses(seen)
        self._print_advice(seen)
        if built := [outcome.entry for outcome in seen if outcome.status == "built"]:
            has_workbook = all("results.xlsx" in entry.files for entry in built)
            key = "work.open_workbook" if has_workbook else "work.make_workbook"
            self.say(text(key), self._lang_for(built[-1].lang))
        if not seen and not may_be_none:
            self.complain("warning", text("work.no_sheets"))
        return int(any(outcome.problems for outcome in seen))

    def _print_guesses(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in (each for each in outcomes if each.entry.guessed and not each.problems):
            lang, source = self._lang_for(outcome.entry.lang), outcome.entry.source
            self.say(text("trust.guessed_for", name=outcome.name), lang)
            self.print_list(map(Text.from_data, outcome.entry.guessed), lang)
            if source:
                self.say(joined(["  ", text("inspect.how_to_confirm", file=source)], ""), lang)

    def _print_advice(self, outcomes: Iterable[Outcome]) -> None:
        """List what to settle before handing in. Sheets with the same advice share one list."""
        alike: dict[tuple[str, tuple[Text, ...]], list[str]] = {}
        for outcome in (each for each in outcomes if each.entry.advice):
            advice = tuple(Text.from_data(each) for each in outcome.entry.advice)
            alike.setdefault((self._lang_for(outcome.entry.lang), advice), []).append(outcome.name)
        for (lang, advice), names in alike.items():
            self.say(text("report.settle_for", names=names), lang)
            self.print_list(advice, lang)

    def _lang_for(self, sheets_lang: str) -> str:
        """Use a sheet's own language, unless the command asked for another one than English."""
        return sheets_lang if self.lang == "en" else self.lang

    def _print_notice(self, notice: Notice, lang: str) -> None:
        self.complain(notice.level, notice.message, self._lang_for(lang))

    def _print_troubles(self, outcome: Outcome) -> None:
        lang, warnings = self._lang_for(outcome.entry.lang), outcome.entry.warnings
        self.print_errors(outcome.problems, lang)
        for warning in warnings[:_MOST_WARNINGS]:
            self.complain("warning", Text.from_data(warning), lang)
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            self.complain(
                "warning", text("work.more_warnings", name=outcome.name, count=more), lang
            )
