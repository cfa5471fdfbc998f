"""Reuse the results of the last check that still hold, with their feedback."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.checker.course import storage
from pipeline.checker.course.cohort import Result
from pipeline.checker.course.details import in_full
from pipeline.checker.course.student_files import StudentFiles
from pipeline.checker.examiner import Examiner
from pipeline.files.paths import CHECKED
from pipeline.work_folder.outputs import TOP, Entry, Outputs


def unchanged(
    submitted: Sequence[StudentFiles], examiner: Examiner, out: Path
) -> Iterator[tuple[int, Result]]:
    """Yield each with its index. A result whose feedback was edited or lost is not reused."""
    folder = out / CHECKED
    earlier = {result.digest: result for result in storage.load(folder, out) if result.digest}
    written = Outputs(folder).record().get(TOP, Entry()) if earlier else Entry()
    for index, student_files in enumerate(submitted) if earlier else ():
        if not (old := earlier.get(examiner.digest(student_files))):
            continue
        feedback = {suffix: written.unedited(folder, old.page + suffix) for suffix in old.made}
        if all(feedback.values()):
            file = student_files.files[old.chosen]
            kept = {suffix: _as_made(suffix, made or b"") for suffix, made in feedback.items()}
            checked = replace(in_full(old), file=file.name, student=student_files.student)
            result = examiner.result(student_files, file, checked, old.lang, kept)
            yield index, replace(result, digest=old.digest, details=old.details)


def _as_made(suffix: str, content: bytes) -> bytes:
    """Return feedback without its mark, which depends on the rest of the class."""
    if suffix != ".html":
        return content
    return content.partition(b"<main>")[2].rpartition(b"</main>")[0]
