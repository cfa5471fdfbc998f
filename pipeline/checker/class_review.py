"""The last check, opened again so that the instructor can look into it and correct it.

Saving a correction changes no mark. It counts from the next ``check_again``.
"""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from pipeline.checker import batch
from pipeline.checker.batch import Progress
from pipeline.checker.course import storage
from pipeline.checker.course.cohort import Cohort, Likeness, Result
from pipeline.checker.course.request import CheckRequest
from pipeline.checker.course.review import keys_of, reviews_in
from pipeline.checker.course.student_files import StudentFiles
from pipeline.checker.examiner import Attempt
from pipeline.checker.outcome import Checked
from pipeline.files.paths import CHECKED, digest
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import Text, text
from pipeline.work_folder import settings_editing
from pipeline.work_folder.history import History
from pipeline.work_folder.outputs import TOP, Entry, Outputs, locked, write_whole


@dataclass
class ClassReview:
    out: Path

    @cached_property
    def checked(self) -> Cohort:
        folder = self.out / CHECKED
        return Cohort(storage.load(folder, self.out), storage.load_roster(folder))

    @cached_property
    def written(self) -> Entry:
        """The record of the files that the check wrote."""
        return Outputs(self.out / CHECKED).record().get(TOP, Entry())

    @cached_property
    def order(self) -> list[int]:
        """The indices of the results, with those that await review first."""
        return sorted(range(len(self.checked.results)), key=lambda at: not self.checked.reviews[at])

    def after(self, index: int) -> Result | None:
        """Return the next result that awaits review, or simply the next if no other does."""
        results = self.checked.results
        onward = (at % len(results) for at in range(index + 1, index + len(results)))
        others = [at for at in onward if self.can_open(results[at])]
        return results[min(others, key=lambda at: not self.checked.reviews[at])] if others else None

    def reasons(self, index: int, fresh: Checked) -> list[Text]:
        """Return why a result awaits review, in the words of a fresh check where possible."""
        stored = self.checked.submissions[index].doubts
        others = [reason for reason in self.checked.reviews[index] if reason not in stored]
        return [*others, *fresh.doubts] if self.checked.reviews[index] else []

    def with_names(self, likeness: Likeness) -> Likeness:
        names = {each.file: each.student.name or each.file for each in self.checked.submissions}
        return replace(likeness, files=tuple(names[file] for file in likeness.files))

    def can_open(self, result: Result) -> bool:
        return result.request in self._open_requests

    def opened(self, result: Result) -> Attempt:
        """Check a submission again as it now stands, to get its cells and its working."""
        return _attempt(*self._source(result), self._digest_now(result))

    def is_current(self, result: Result) -> bool:
        """Tell whether a result's files and settings are still those that gave its mark."""
        return self._digest_now(result) == result.digest

    def _digest_now(self, result: Result) -> str:
        request, student_files = self._source(result)
        return batch.examiner_for(request, _all_files(request)).digest(student_files)

    def review_of(self, result: Result) -> tuple[str, dict[str, Any]]:
        """Return a submission's key in review.toml, and the entries under it."""
        request, student_files = self._source(result)
        saved = settings_editing.saved_in(request.beside("review.toml"))
        file = next(file.name for file in student_files.files if file.source == result.source)
        names = keys_of(replace(result.checked, file=file, student=student_files.student))
        others = {f.name.casefold() for each in _all_files(request) for f in each.files}
        spelt = {k.casefold(): k for k in saved if k.casefold() not in others - {file.casefold()}}
        lasting = (
            student_files.student.id or student_files.student.name or file
        )  # a file may be renamed
        key = next((spelt[name] for name in names if name in spelt), lasting)
        return key, saved.get(key, {})

    def save_review(self, result: Result, entries: Mapping[str, Any], history: History) -> None:
        """Add to one submission's review. A value of None takes its entry out."""
        (request, student_files), (key, _) = self._source(result), self.review_of(result)
        file, entries = request.beside("review.toml"), {**entries, "version": student_files.version}
        if "reviewed" in entries:
            mark = self.checked.marks[self.checked.results.index(result)]
            entries["accepted"] = (
                round(mark, 3) if entries["reviewed"] and mark is not None else None
            )
        reviews_in(settings_editing.without_removals({key: entries}), file.name)
        with locked(self.out), history.step(CHECKED, file):
            settings_editing.add_entries(file, {key: entries})

    def save_settings(self, settings: Mapping[str, Any], history: History) -> None:
        """Save settings for the whole class, however many uploads it came in."""
        files = dict.fromkeys(request.rig_file for request in self._open_requests)
        with locked(self.out), history.step(CHECKED, *files):
            for file in files:
                settings_editing.add_settings(file, settings)

    def save_marking(self, entries: Mapping[str, Any], history: History) -> None:
        files = dict.fromkeys(request.marking_path for request in self._open_requests)
        with locked(self.out), history.step(CHECKED, *files):
            for file in files:
                settings_editing.add_entries(file, entries)

    @cached_property
    def _open_requests(self) -> list[CheckRequest]:
        """The checks whose files lie within the work folder. No others are shown or changed."""
        home, every = self.out.resolve(), {result.request for result in self.checked.results}
        own = (
            t for t in every if t and all(f.is_relative_to(home) and f.exists() for f in t.files)
        )
        return sorted(own, key=lambda request: request.paths)

    def carry_over(self, request: CheckRequest) -> CheckRequest:
        """Copy the key, the settings and the reviews to a later upload of the same class."""
        for last in self._open_requests[-1:]:
            request = replace(request, key=request.key or batch.marking_of(last)[1])
            files = {
                last.marking_path: request.beside("marking.toml"),
                last.rig_file: request.rig_file,
            }
            with locked(self.out):
                for old, new in files.items():
                    if old.is_file() and not new.exists():
                        write_whole(new, old.read_bytes())
        if not (file := request.beside("review.toml")).exists():
            again = (
                Checked(f.name, student=h.student) for h in _all_files(request) for f in h.files
            )
            names = {name for each in again for name in keys_of(each)}
            reviews = map(self.review_of, filter(self._has_source, self.checked.results))
            with locked(self.out):
                settings_editing.add_entries(
                    file, {k: own for k, own in reviews if k.casefold() in names}
                )
        return request

    def settings(self) -> dict[str, Any]:
        """Return the settings that were saved for the whole class."""
        return settings_editing.combined(
            [settings_editing.saved_in(request.rig_file) for request in self._open_requests]
        )

    def moved_since(self, before: "ClassReview") -> list[str]:
        """Return the names of those whose marks have changed."""
        old = dict(zip((r.page for r in before.checked.results), before.checked.marks, strict=True))
        now = zip(self.checked.results, self.checked.marks, strict=True)
        moved = (result.checked for result, mark in now if old.get(result.page, mark) != mark)
        return [each.student.name or each.file for each in moved]

    def undo(self, history: History) -> None:
        with locked(self.out):
            history.undo(CHECKED)

    def check_again(
        self,
        results: Sequence[Result] | None = None,
        jobs: int | None = 1,
        progress: Progress = lambda name, done, total: None,
    ) -> None:
        """Check these results again, or else all that have changed, each as it was requested."""
        wanted = list(filter(self.can_open, results or self.checked.results))
        fresh: dict[str, Result] = {}
        for request in dict.fromkeys(result.request for result in wanted if result.request):
            own = {r.page: self._files_of(r, request) for r in wanted if r.request == request}
            present = {page: student_files for page, student_files in own.items() if student_files}
            examiner = batch.examiner_for(request, _all_files(request))
            known = None if results else self.out
            done = batch.examined(list(present.values()), examiner, jobs, progress, known)
            fresh |= {
                page: replace(r, request=request) for page, r in zip(present, done, strict=True)
            }
        batch.publish_again(fresh, self.out)

    def _has_source(self, result: Result) -> bool:
        return bool(
            result.request and self.can_open(result) and self._files_of(result, result.request)
        )

    def _source(self, result: Result) -> tuple[CheckRequest, StudentFiles]:
        if (
            result.request
            and self.can_open(result)
            and (own := self._files_of(result, result.request))
        ):
            return result.request, own
        raise refusal(text("web.cannot_open"), Place(result.checked.file))

    def _files_of(self, result: Result, request: CheckRequest) -> StudentFiles | None:
        if request not in self._by_source:
            self._by_source[request] = {
                f.source: own for own in _all_files(request) for f in own.files
            }
        return self._by_source[request].get(result.source)

    @cached_property
    def _by_source(self) -> dict[CheckRequest, dict[Path | None, StudentFiles]]:
        return {}


@lru_cache(maxsize=2)  # a PDF takes seconds to read, and each of its values may be clicked
def _attempt(request: CheckRequest, student_files: StudentFiles, _digest: str) -> Attempt:
    return batch.examiner_for(request, _all_files(request)).attempt(student_files)


def _all_files(request: CheckRequest) -> list[StudentFiles]:
    changed = tuple(path.stat().st_mtime_ns for path in request.files)
    return _unpacked(request, changed, digest(request.rig_file))[1]


@lru_cache(maxsize=4)
def _unpacked(request: CheckRequest, *_state: object) -> tuple[object, list[StudentFiles]]:
    """Return the students' files with their folder, which is deleted when it leaves the cache."""
    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    return scratch, batch.submissions(request, Path(scratch.name))[0]
