"""Check one student's files and make their feedback. This runs in the worker processes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

from pipeline.checker import feedback
from pipeline.checker.course.cohort import Result
from pipeline.checker.course.details import details_of
from pipeline.checker.course.marking import Marking
from pipeline.checker.course.review import Review, review_for
from pipeline.checker.course.student_files import (
    PICTURE_SUFFIXES,
    SUBMISSION_SUFFIXES,
    File,
    StudentFiles,
)
from pipeline.checker.key.checking import check_by_key
from pipeline.checker.key.reading import read_key
from pipeline.checker.marked_copy import marked_copy
from pipeline.checker.odd_cells.checking import check_despite_odd_cells
from pipeline.checker.outcome import Checked, Unchecked
from pipeline.checker.submission import check_arithmetic, check_submission, has_pictures
from pipeline.files.paths import digest, digest_of, settings_files, suffix_of
from pipeline.ingest.cells.book import Book
from pipeline.ingest.understanding import Understanding
from pipeline.messages.problems import HeadlossError, Place, refusal
from pipeline.messages.text import Text, joined, text
from pipeline.reduction.from_sheet import understand

_MOST_REASONS = 3  # that are quoted for a file that cannot be read
_MOST_FILES = 20  # of one student, since each is checked in full
_MOST_PAIRED = 3  # files that are tried as one another's readings


class Attempt(NamedTuple):
    """The outcome of checking one of a student's files."""

    file: File
    checked: Checked
    lang: str
    """The language that the student is to be answered in."""
    found: Understanding | None = None


@dataclass(frozen=True)
class Examiner:
    """All that a check depends on besides the student's files. Call it to check them."""

    overrides: Mapping[str, object]
    readings: Path | None
    marking: Marking
    reviews: Mapping[str, Review]
    with_feedback: bool
    hints: bool
    basis: object
    """The digests of the program, the official readings and the key."""
    key: Path | None = None

    def __call__(self, student_files: StudentFiles) -> Result:
        before = self.digest(student_files)
        file, checked, lang, _ = self.attempt(student_files)
        for finding in checked.findings if self.hints else ():
            finding.expected, finding.accepted, finding.working = None, None, tuple
        made = {}
        if self.with_feedback:
            if not checked.error:
                try:
                    made[".xlsx"] = marked_copy(file.path, checked, lang)
                except Exception:  # openpyxl fails in many ways on odd workbooks
                    checked.notes.append(text("check.no_copy"))
            made[".html"] = feedback.details(checked, lang, hints=self.hints)
        checked.working_at = None  # these closures are large, and cannot be pickled
        for finding in checked.findings:
            finding.working = tuple
        result = self.result(student_files, file, checked, lang, made)
        return replace(result, digest=before, details=details_of(checked))

    def attempt(self, student_files: StudentFiles) -> Attempt:
        """Check a student's files, and apply the instructor's own verdicts."""
        best = self._best(student_files)
        best.checked.student = student_files.student
        if review := review_for(best.checked, self.reviews):
            review.apply(best.checked, student_files.version)
        return best

    def result(
        self,
        student_files: StudentFiles,
        file: File,
        checked: Checked,
        lang: str,
        made: dict[str, bytes],
    ) -> Result:
        root, shares_readings = file.root and file.root.resolve(), self.readings is not None
        known = Result(checked, file.source, root, self.marking, shares_readings, made, lang)
        return replace(known, chosen=student_files.files.index(file), made=tuple(made))

    def digest(self, student_files: StudentFiles) -> str:
        """Return a hash of all that the result depends on, wherever the files lie."""
        parts: list[object] = [
            replace(self, reviews={}, readings=None, key=None),
            student_files.student,
        ]
        for file in student_files.files:
            root = None if file.is_unpacked else file.root
            read = (file.path, *filter(None, settings_files(file.path, root)))
            review = review_for(Checked(file.name, student=student_files.student), self.reviews)
            kind = (file.is_unpacked, bool(file.root), str(file.fault))
            parts += (file.name, kind, review, [(path.name, digest(path)) for path in read])
        return digest_of(ascii(parts).encode())[:32]

    def _best(self, student_files: StudentFiles) -> Attempt:
        """Return the check of the file that has the most results, with the other files listed."""
        files = sorted(
            student_files.files, key=lambda f: suffix_of(f.path) not in SUBMISSION_SUFFIXES
        )
        attempts = [self._check(file, self.readings) for file in files[:_MOST_FILES]]
        used = None
        if not (self.readings or self.key or any(each.checked.experiment for each in attempts)):
            # The readings may be in a workbook, and the results in a report.
            for file, sheet in permutations(files[:_MOST_PAIRED], 2):
                if (paired := self._check(file, sheet.path)).checked.experiment:
                    attempts[files.index(file)], used = paired, sheet
                    break
        best = max(attempts, key=lambda a: (a.checked.runs > 0, len(a.checked.findings)))
        copies = [a.file for a in attempts if _is_same_work(a.checked, best.checked)]
        if any(suffix_of(file.path) == ".toml" and not file.is_unpacked for file in files[1:]):
            best.checked.doubts.append(text("course.doubt_own_settings"))
        for file in files:
            if file not in (best.file, used, *copies) and suffix_of(file.path) != ".toml":
                other = Unchecked(Place(), Path(file.name).name, text("unchecked.other_file"))
                best.checked.unchecked.append(other)
        return best

    def _check(self, file: File, readings: Path | None) -> Attempt:
        try:
            _refuse_unreadable(file)
            if self.key:
                return self._check_by_key(file, self.key)
            return self._check_readable(file, readings)
        except HeadlossError as error:
            reason = _reason(error)
        except Exception as error:  # a fault of this program's must not stop the class
            reason = joined([file.path.name, text("work.unexpected", error=repr(error))], ": ")
        return Attempt(file, Checked(file.name, reason), str(self.overrides.get("lang", "en")))

    def _check_by_key(self, file: File, key: Path) -> Attempt:
        lang = str(self.overrides.get("lang", "en"))
        book = Book(file.path)
        checked = check_by_key(list(book.grids.values()), file.name, read_key(key), self.marking)
        return Attempt(file, checked, lang, Understanding(book.file, book=book))

    def _check_readable(self, file: File, readings: Path | None) -> Attempt:
        root = None if readings or file.is_unpacked else file.root
        read = partial(understand, file.path, root=root, readings_from=readings, is_submission=True)
        check = partial(
            check_submission,
            file=file.name,
            tolerances=self.marking.tolerances,
            has_own_readings=not readings,
        )
        found = read(self.overrides)
        notes = [text("check.has_pictures")] * has_pictures(found, file.path)
        try:
            if readings:
                checked = check(found)
            else:
                checked = check_despite_odd_cells(found, self.overrides, read, check)
            checked.notes += notes
        except HeadlossError as error:
            reason = joined([_reason(error), *notes], " ")
            checked = check_arithmetic(found, file.name, reason) or Checked(file.name, reason)
        return Attempt(file, checked, found.options.lang, found)


def _reason(error: HeadlossError) -> Text:
    return joined([problem.message for problem in error.problems[:_MOST_REASONS]], " ")


def _refuse_unreadable(file: File) -> None:
    if file.fault:
        raise file.fault
    suffix = suffix_of(file.path)
    if suffix in PICTURE_SUFFIXES:
        raise refusal(text("file.picture"), Place(file.path.name))
    if suffix not in SUBMISSION_SUFFIXES and (file.root or file.is_unpacked or suffix == ".doc"):
        raise refusal(text("check.save_as_docx"), Place(file.path.name))


def _is_same_work(one: Checked, other: Checked) -> bool:
    """Tell whether one file only repeats another, as the PDF of a workbook does."""
    faults = [
        {(f.run, f.quantity) for f in c.findings if f.verdict == "wrong"} for c in (one, other)
    ]
    has_more = not {f.quantity for f in one.findings} <= {f.quantity for f in other.findings}
    is_alike = one.readings_digest and one.readings_digest == other.readings_digest
    return bool(is_alike and faults[0] <= faults[1] and not has_more and not one.unchecked)
