"""Decide which of the last check's results stay in the gradebook beside the new ones."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.checker.course.cohort import Result
from pipeline.checker.course.names import agree
from pipeline.checker.outcome import Student
from pipeline.messages.problems import Notice
from pipeline.messages.text import text


def merged(
    earlier: Sequence[Result], new: Sequence[Result], uploads: Path, same_class: bool | None
) -> tuple[list[Result], list[Notice]]:
    """Return the gradebook's results and notices. The page saves files in ``uploads``."""
    if same_class is None:
        same_class = len(new) == 1 or _are_classmates(earlier, new, uploads)
    folders = {result.root for result in new}
    elsewhere = [old for old in earlier if not _lies_in(old, folders)]
    if not elsewhere:
        return list(new), []
    if not same_class:
        return list(new), [Notice(text("check.new_class"), level="note")]
    results, roots = list(earlier), {old.root for old in earlier}
    for result in new:
        result = _named_from_root(roots, result)
        index = _earlier_version(results, result, uploads)
        if index is None:
            results.append(result)
        else:
            results[index] = replace(result, page=results[index].page)
    # A file that is gone from a folder which was checked whole has left the class.
    results = [r for r in results if not (r.is_earlier and _lies_in(r, folders))]
    others = [result for result in results if result.is_earlier]
    return _distinctly_named(results), _notices(others, new[0])


def _are_classmates(earlier: Sequence[Result], new: Sequence[Result], uploads: Path) -> bool:
    roots = {old.root for old in earlier}
    beside = {old.source.parent for old in earlier if old.source}
    return all(
        _lies_in(result, roots)
        or (result.source and result.source.parent in beside)
        or (not result.root and _earlier_version(earlier, result, uploads) is not None)
        for result in new
    )


def _lies_in(result: Result, folders: set[Path | None]) -> bool:
    return bool(result.source and folders.intersection(result.source.parents))


def _named_from_root(roots: set[Path | None], result: Result) -> Result:
    """Name a file in the class's folder by its path from there, even if checked alone."""
    if result.source and (within := [f for f in result.source.parents if f in roots]):
        return replace(
            _with_file_name(result, result.source.relative_to(within[0])), root=within[0]
        )
    return result


def _earlier_version(results: Sequence[Result], new: Result, uploads: Path) -> int | None:
    """Return the index of the result that a new one replaces, if there is one.

    That is the same file or the same student. Many students call their files alike, so a name only
    counts for an upload, or if the older file is gone.
    """
    earlier = {index: old for index, old in enumerate(results) if old.is_earlier}
    student = new.checked.student
    same = next(
        (
            index
            for index, old in earlier.items()
            if old.source == new.source or _is_same_student(old.checked.student, student)
        ),
        None,
    )
    if same is not None:
        return same
    name = Path(new.checked.file.casefold())
    for index, old in earlier.items():
        was = Path(old.checked.file.casefold())
        if any(student) and any(old.checked.student) and student != old.checked.student:
            continue
        if not old.source:
            is_same = Path(str(new.source).casefold()).parts[-len(was.parts) :] == was.parts
        elif was.with_suffix("") != name.with_suffix(""):
            continue
        else:
            is_upload = _lies_in(old, {uploads}) or _lies_in(new, {uploads})
            is_same = (is_upload and was == name) or not old.source.exists()
        if is_same:
            return index
    return None


def _is_same_student(one: Student, other: Student) -> bool:
    """Compare the names as well as the ids, since a group's number may be a student's too."""
    has_both_names = one.name and other.name
    return (
        bool(one.id) and one.id == other.id and (not has_both_names or agree(one.name, other.name))
    )


def _distinctly_named(results: Sequence[Result]) -> list[Result]:
    taken = {result.checked.file for result in results if result.is_earlier}
    named = []
    for result in results:
        if not result.is_earlier and result.checked.file in taken and result.source:
            near = Path(*result.source.parts[-2:])
            result = _with_file_name(result, result.source if near.as_posix() in taken else near)
        taken.add(result.checked.file)
        named.append(result)
    return named


def _with_file_name(result: Result, file: Path) -> Result:
    return replace(result, checked=replace(result.checked, file=file.as_posix()))


def _notices(others: Sequence[Result], new: Result) -> list[Notice]:
    notices = [Notice(text("check.others_stay", count=len(others)), level="note")] if others else []
    request = (new.marking, new.shares_readings)
    if any((old.marking, old.shares_readings) != request for old in others if not old.row):
        notices.append(Notice(text("check.other_terms")))
    return notices
