"""A new work folder with the examples, and blank templates."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from pipeline.files.paths import PROCESSED, RAW, REPORTS, raw_folder
from pipeline.files.retry import retried
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import LANGUAGES, text
from pipeline.reporting.formats.excel.writing import HEADING, add_sheet, workbook
from pipeline.work_folder.kept_files import kept_notice, set_aside
from pipeline.work_folder.launchers import write_launchers
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import has_content, reporting_write_errors, write_whole

EXAMPLES = Path(__file__).parents[1] / "examples"
_GRADING_WORKSHEET = EXAMPLES / "practice/grades.csv"  # Moodle gives this as csv, so it stays csv
_LABEL_WIDTH, _NUMBER_WIDTH = 27, 12  # of an example's columns, in characters


def example_sheets() -> dict[str, Path]:
    """Find the experiments' examples. friction/example-thesis.csv is named friction-thesis."""
    return {
        path.stem.replace("example", path.parent.name.replace("_", "-")): path
        for path in EXAMPLES.with_name("experiments").glob("*/example*.csv")
    }


def example_files() -> Iterator[tuple[Path, bytes]]:
    """Yield each example's path in a work folder, and its content. A csv becomes a workbook."""
    others = (path for path in EXAMPLES.rglob("*") if path.is_file())
    sources = {RAW.parent / path.relative_to(EXAMPLES): path for path in others}
    sources |= {RAW / f"{name}.csv": path for name, path in example_sheets().items()}
    for place, source in sorted(sources.items()):
        if source.suffix == ".csv" and source != _GRADING_WORKSHEET:
            yield place.with_suffix(".xlsx"), _as_workbook(source)
        else:
            yield place, source.read_bytes()


def make_work_folder(folder: Path) -> list[Path]:
    """Write the examples that are not there yet, and return their paths."""
    written = []
    with reporting_write_errors():
        for part in (RAW, PROCESSED, REPORTS):
            (folder / part).mkdir(parents=True, exist_ok=True)
        for place, content in example_files():
            if not (folder / place).exists():
                write_whole(folder / place, content)
                written.append(place)
        write_launchers(folder)
    return written


def template(experiment: str, lang: str) -> bytes:
    from pipeline.experiments import EXPERIMENTS
    from pipeline.inputs.options import Options
    from pipeline.reporting.document.composer import Composer
    from pipeline.reporting.formats.excel.blank import blank_workbook

    declared = EXPERIMENTS[experiment]
    return blank_workbook(declared.form, Composer(Options(lang=lang), units=declared.units))


def write_template(experiment: str, folder: Path, lang: str, *, replace: bool) -> Path:
    """Write a blank workbook. With ``replace``, a filled-in one is first renamed, and so kept.

    A file in data/raw is never replaced.
    """
    path = folder / f"{experiment}-template.xlsx"
    if path.exists() and (not replace or raw_folder(path)):
        raise refusal(text("work.exists"), Place(str(path)))
    with reporting_write_errors():
        if path.is_file() and not any(
            has_content(path, template(experiment, x)) for x in LANGUAGES
        ):
            kept = retried(lambda: set_aside(path, folder))
            tell(kept_notice(path, kept, was_edited=False), lang)
        write_whole(path, template(experiment, lang))
    return path


def _as_workbook(source: Path) -> bytes:
    rows = list(csv.reader(source.read_text(encoding="utf-8").splitlines()))
    target = io.BytesIO()
    with workbook(target) as book:
        sheet, heading = add_sheet(book, "Data"), book.add_format(HEADING)
        sheet.set_column(0, 0, _LABEL_WIDTH)
        sheet.set_column(1, max(map(len, rows)), _NUMBER_WIDTH)
        for number, row in enumerate(rows):
            cells = [_number_or_text(cell) for cell in row]
            sheet.write_row(number, 0, cells, heading if number and not rows[number - 1] else None)
    return target.getvalue()


def _number_or_text(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell
