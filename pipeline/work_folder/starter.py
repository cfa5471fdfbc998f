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
from pipeline.work_folder.outputs import holds, write_error, write_whole

EXAMPLES = Path(__file__).parents[1] / "examples"


def example_sheets() -> dict[str, Path]:
    """The experiments' own examples, by name: friction/example-thesis.csv is friction-thesis."""
    return {
        path.stem.replace("example", path.parent.name.replace("_", "-")): path
        for path in EXAMPLES.with_name("experiments").glob("*/example*.csv")
    }


def example_files() -> Iterator[tuple[Path, bytes]]:
    """Each example's place in a work folder. Sheets are kept as csv, and given as workbooks."""
    others = (path for path in EXAMPLES.rglob("*") if path.is_file())
    sources = {RAW.parent / path.relative_to(EXAMPLES): path for path in others}
    sources |= {RAW / f"{name}.csv": path for name, path in example_sheets().items()}
    for place, source in sorted(sources.items()):
        if source.suffix == ".csv":
            yield place.with_suffix(".xlsx"), _as_workbook(source)
        else:
            yield place, source.read_bytes()


def make_work_folder(folder: Path) -> list[Path]:
    """Write the examples that are not there yet, and give their paths."""
    written = []
    try:
        for part in (RAW, PROCESSED, REPORTS):
            (folder / part).mkdir(parents=True, exist_ok=True)
        for place, content in example_files():
            if not (folder / place).exists():
                write_whole(folder / place, content)
                written.append(place)
        write_launchers(folder)
    except OSError as error:
        raise write_error(error) from error
    return written


def template(experiment: str, lang: str) -> bytes:
    from pipeline.experiments import EXPERIMENTS
    from pipeline.inputs.options import Options
    from pipeline.reporting.document.composer import Composer
    from pipeline.reporting.formats.excel.blank import blank_workbook

    declared = EXPERIMENTS[experiment]
    return blank_workbook(declared.form, Composer(Options(lang=lang), units=declared.units))


def write_template(experiment: str, folder: Path, lang: str, *, replace: bool) -> Path:
    """Never in place of a file in data/raw. Another gives way if asked, but is not lost."""
    path = folder / f"{experiment}-template.xlsx"
    if path.exists() and (not replace or raw_folder(path)):
        raise refusal(text("work.exists"), Place(str(path)))
    try:
        if path.is_file() and not any(holds(path, template(experiment, x)) for x in LANGUAGES):
            kept = retried(lambda: set_aside(path, folder))
            tell(kept_notice(path, kept, was_edited=False), lang)
        write_whole(path, template(experiment, lang))
    except OSError as error:
        raise write_error(error) from error
    return path


def _as_workbook(source: Path) -> bytes:
    rows = list(csv.reader(source.read_text(encoding="utf-8").splitlines()))
    target = io.BytesIO()
    with workbook(target) as book:
        sheet, heading = add_sheet(book, "Data"), book.add_format(HEADING)
        sheet.set_column(0, 0, 27)
        sheet.set_column(1, max(map(len, rows)), 12)
        for number, row in enumerate(rows):
            cells = [_number_or_text(cell) for cell in row]
            sheet.write_row(number, 0, cells, heading if number and not rows[number - 1] else None)
    return target.getvalue()


def _number_or_text(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell
