"""A class's submissions: finding them, checking each, and writing what comes of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.checker import feedback, gradebook
from pipeline.checker.marking import Likeness, Marking, likenesses, read_marking, totals
from pipeline.checker.submission import Checked, check_submission
from pipeline.paths import REPORTS, SHEET_SUFFIXES, safe_name, sheets_in
from pipeline.problems import HeadlossError, Place, refusal
from pipeline.reduction import reduce_understood, understand
from pipeline.text import joined, text
from pipeline.workspace.crew import Crew
from pipeline.workspace.shelf import Entry, Shelf, commit, locked

SUBMISSION_SUFFIXES = (*SHEET_SUFFIXES, ".docx")
_WORTH_A_PROCESS = 60  # submissions


@dataclass(frozen=True)
class Submitted:
    path: Path
    root: Path | None
    file: str
    """Its path within the folder that was named, distinct from every other's."""
    page: str
    """What its feedback's files are called."""


@dataclass(frozen=True)
class Class:
    submissions: list[Checked]
    pages: list[str]
    marking: Marking
    marks: list[float | None]
    likenesses: list[Likeness]
    feedback: dict[str, bytes]

    @property
    def is_clean(self) -> bool:
        return not any(
            s.error or any(f.verdict == "wrong" for f in s.findings) for s in self.submissions
        )


def check_all(
    paths: Sequence[Path],
    overrides: Mapping[str, object],
    readings: Path | None = None,
    marking_file: Path | None = None,
    *,
    with_feedback: bool = False,
    jobs: int | None = 1,
    progress: Callable[[str, int, int], None] = lambda name, done, total: None,
) -> Class:
    beside = (paths[0] if paths[0].is_dir() else paths[0].parent) / "marking.toml"
    marking_file = marking_file or (beside if beside.is_file() else None)
    marking = read_marking(marking_file) if marking_file else Marking()
    if readings and (problems := understand(readings, overrides).problems):
        raise HeadlossError(*problems)  # the fault is in no student's file
    submitted = _submissions(paths, readings)
    if not submitted:
        raise refusal(text("check.no_submissions"), Place(str(paths[0])))
    work = partial(
        _check_one,
        overrides=overrides,
        readings=readings,
        marking=marking,
        with_feedback=with_feedback,
    )
    done: dict[int, tuple[Checked, dict[str, bytes]]] = {}
    with Crew(jobs if len(submitted) > _WORTH_A_PROCESS else 1, __name__) as crew:
        crew.start()
        for index, result in crew.share(work, submitted):
            done[index] = result
            progress(submitted[index].file, len(done), len(submitted))
    checked = [done[index][0] for index in range(len(submitted))]
    pages = {name: content for _, files in done.values() for name, content in files.items()}
    alike = list(likenesses(checked, shared_readings=readings is not None))
    return Class(
        checked, [s.page for s in submitted], marking, totals(checked, marking), alike, pages
    )


def _submissions(paths: Sequence[Path], readings: Path | None) -> list[Submitted]:
    found: dict[Path, tuple[Path, Path | None]] = {}
    for path in paths:
        within = (
            sheets_in(path, (*SUBMISSION_SUFFIXES, ".doc", ".pdf")) if path.is_dir() else [path]
        )
        found |= {sheet.resolve(): (sheet, path if path.is_dir() else None) for sheet in within}
    found.pop(readings.resolve() if readings else Path(), None)
    submitted, files, pages = [], set(), set()
    for path, root in found.values():
        file = path.relative_to(root).as_posix() if root else path.name
        file = path.as_posix() if file in files else file
        page = safe_name(str(Path(file).with_suffix("")))[-80:]
        page = f"{page}-{len(submitted) + 1}" if page.casefold() in pages else page
        files.add(file)
        pages.add(page.casefold())
        submitted.append(Submitted(path, root, file, page))
    return submitted


def _check_one(
    submitted: Submitted,
    overrides: Mapping[str, object],
    readings: Path | None,
    marking: Marking,
    with_feedback: bool,
) -> tuple[Checked, dict[str, bytes]]:
    path, lang = submitted.path, str(overrides.get("lang", "en"))
    try:
        if path.suffix.lower() in (".doc", ".pdf"):
            raise refusal(text("check.save_as_docx"), Place(path.name))
        found = understand(
            path, overrides, root=None if readings else submitted.root, readings_from=readings
        )
        lang = found.options.lang
        checked = check_submission(
            reduce_understood(found, path.stem, {}), submitted.file, marking.tolerances
        )
        files = (
            {f"feedback/{submitted.page}.xlsx": feedback.marked_copy(path, checked, lang)}
            if with_feedback
            else {}
        )
    except HeadlossError as error:
        checked, files = (
            Checked(submitted.file, joined([p.message for p in error.problems[:3]], " ")),
            {},
        )
    except Exception as error:  # a fault of this program's must not stop the class
        checked, files = Checked(submitted.file, text("work.unexpected", error=repr(error))), {}
    if with_feedback:
        files[f"feedback/{submitted.page}.html"] = feedback.page(checked, lang)
    return checked, files


def publish(checked: Class, out: Path, lang: str) -> Path:
    """Write the gradebook and the feedback in place of the last class's, and give their folder."""
    files = gradebook.files(checked, lang) | checked.feedback
    shelf = Shelf(out / REPORTS / "check")
    with locked(out):
        commit([(shelf, ".", Entry(files=dict.fromkeys(sorted(files), "")), files)])
    return shelf.root


def as_json(checked: Class, lang: str = "en") -> dict[str, Any]:
    def worded(words: Any) -> str | None:
        return words.say(lang) if words else None

    return {
        "submissions": [
            {
                "file": submission.file,
                "error": worded(submission.error),
                "experiment": submission.experiment or None,
                "synthetic": submission.synthetic,
                "mark": mark,
                "notes": list(map(worded, submission.notes)),
                "findings": [
                    {

                            "run": f.run,
                            "quantity": f.quantity,
                            "sheet": f.place.sheet or None,
                            "cell": f.place.cell
                        ,

                            "submitted": f.submitted,
                            "expected": f.expected,
                            "verdict": f.verdict,
                            "mistake": f.mistake
                        ,
                        "explanation": worded(f.explanation),
                        "choice": worded(f.choice),
                        "remark": worded(f.remark),
                    }
                    for f in submission.findings
                ],
            }
            for submission, mark in zip(checked.submissions, checked.marks, strict=True)
        ],
        "alike": [
            vars(likeness) | {"files": list(likeness.files)} for likeness in checked.likenesses
        ],
    }
