"""Check a whole class, and write its gradebook and feedback."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pipeline.checker import feedback
from pipeline.checker.course import gradebook, merging, platforms, storage
from pipeline.checker.course.cohort import Cohort, Result
from pipeline.checker.course.marking import Marking, read_marking, with_names
from pipeline.checker.course.request import CheckRequest
from pipeline.checker.course.review import keys_of, read_reviews
from pipeline.checker.course.roster import Roster, read_roster
from pipeline.checker.course.student_files import StudentFiles, collect_files
from pipeline.checker.examiner import Examiner
from pipeline.checker.key import typeset
from pipeline.checker.key.headers import IGNORE
from pipeline.checker.key.reading import Key, read_key
from pipeline.checker.reuse import unchanged
from pipeline.files.paths import CHECKED, SUBMITTED, digest, source_digests
from pipeline.messages.problems import HeadlossError, Notice, Place, refusal
from pipeline.messages.text import text
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.formats import html
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import TOP, Entry, Outputs, locked
from pipeline.work_folder.parallel import parallel_map
from pipeline.work_folder.replacing import Change, commit
from pipeline.work_folder.runner import program_digest

Progress = Callable[[str, int, int], None]
_WORKBOOKS_WORTH_WORKERS = 60  # fewer are checked before the workers have loaded the checker
_WORKBOOKS_IN_A_PDF = 10  # a PDF takes about as long to check as this many workbooks


def check_all(
    request: CheckRequest,
    *,
    jobs: int | None = 1,
    progress: Progress = lambda name, done, total: None,
    known: Path | None = None,
) -> Cohort:
    """Check every submission, and write nothing.

    ``known`` is a work folder. The results of its last check are reused where nothing has changed.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        submitted, roster = submissions(request, Path(scratch))
        examiner = examiner_for(request, submitted)
        official = request.readings and understand(request.readings, request.overrides)
        if official and official.problems:
            raise HeadlossError(*official.problems)  # the fault is in no student's file
        if not submitted:
            raise refusal(text("check.no_submissions"), Place(str(request.paths[0])))
        results = examined(submitted, examiner, jobs, progress, known)
    checked = Cohort([replace(result, request=request) for result in results], roster)
    if all(result.root for result in results):
        used = {key for submission in checked.submissions for key in keys_of(submission)}
        for key in (key for key in examiner.reviews if key not in used):
            place = Place(request.beside("review.toml").name)
            unused = Notice(text("course.no_such_student", key=key), place)
            tell(unused, str(request.overrides.get("lang", "en")))
    return checked


def submissions(request: CheckRequest, scratch: Path) -> tuple[list[StudentFiles], Roster | None]:
    """Return each student's files, and the roster. Archives are unpacked into ``scratch``."""
    roster = read_roster(request.roster_file) if request.roster_file else None
    key = _key_file(request, _marking(request))
    own = [path for path in (request.readings, request.roster_file, key) if path]
    return collect_files(request.paths, own, roster, scratch), roster


def _marking(request: CheckRequest) -> Marking:
    is_stated = request.marking_file or request.marking_path.is_file()
    return read_marking(request.marking_path) if is_stated else Marking()


def _key_file(request: CheckRequest, marking: Marking) -> Path | None:
    return request.key or (request.marking_path.parent / marking.key if marking.key else None)


def marking_of(request: CheckRequest) -> tuple[Marking, Path | None]:
    """Return the marking and the key's file. Raises if they do not fit one another."""
    marking, file = _marking(request), request.marking_path.name
    if not (path := _key_file(request, marking)):
        return with_names(marking, {}, file), None
    if request.readings:
        raise refusal(text("key.with_readings"), Place(path.name))
    key = read_key(path)
    for header in (*marking.columns.values(), *marking.as_in_key):
        if header not in (IGNORE, *key.headers, *key.names):
            raise refusal(text("key.no_such_column", header=header, names=key.headers), Place(file))
    return with_names(marking, key.names, file), path


def warn_of_key(request: CheckRequest) -> None:
    """Warn of a key's columns that cannot be worked out, or that disagree with the physics."""
    marking, path = marking_of(request)
    warnings = read_key(path).warnings(marking.as_in_key) if path else []
    if path and (idle := sorted(request.overrides.keys() - {"lang", "method"})):
        warnings.append(Notice(text("key.other_settings", names=idle)))
    for warning in warnings:
        tell(warning, str(request.overrides.get("lang", "en")))


def examiner_for(request: CheckRequest, submitted: Sequence[StudentFiles]) -> Examiner:
    (marking, key), review_file = marking_of(request), request.beside("review.toml")
    files = [file.name for each in submitted for file in each.files]
    reviews = read_reviews(review_file, files) if review_file.is_file() else {}
    basis = (
        program_digest(),
        request.readings and source_digests(request.readings),
        key and digest(key),
    )
    return Examiner(
        request.overrides,
        request.readings,
        marking,
        reviews,
        request.with_feedback,
        request.hints,
        basis,
        key,
    )


def examined(
    submitted: Sequence[StudentFiles],
    examiner: Examiner,
    jobs: int | None,
    progress: Progress,
    known: Path | None,
) -> list[Result]:
    done = dict(unchanged(submitted, examiner, known)) if known else {}
    left = [index for index in range(len(submitted)) if index not in done]
    names = (file.name for index in left for file in submitted[index].files)
    work = sum(_WORKBOOKS_IN_A_PDF if name.endswith(".pdf") else 1 for name in names)
    jobs = jobs if work > _WORKBOOKS_WORTH_WORKERS else 1
    with parallel_map(examiner, [submitted[index] for index in left], jobs) as results:
        for index, result in zip(left, results, strict=True):
            done[index] = result
            progress(result.checked.file, len(done), len(submitted))
    return [done[index] for index in sorted(done)]


def _identified_by(result: Result, roster: Roster) -> Result:
    student = roster.identify(result.checked.student, result.checked.file)
    return replace(result, checked=replace(result.checked, student=student))


def publish(checked: Cohort, out: Path, lang: str, *, same_class: bool | None = None) -> Path:
    """Write the gradebook and the feedback, and return their folder.

    The last check's other results stay if these submissions are of the same class. Unless
    ``same_class`` says so, that is inferred from the folders that they lie in.
    """
    folder = out / CHECKED
    with locked(out):
        earlier = storage.load(folder, out)
        uploads = (out / SUBMITTED).resolve()
        new, roster = checked.results, checked.roster
        if not roster and (roster := storage.load_roster(folder)):
            new = [_identified_by(result, roster) for result in new]
        results, notices = merging.merged(earlier, new, uploads, same_class)
        if not any(result.is_earlier for result in results):  # the last roster goes with its class
            results, roster = checked.results, checked.roster
        whole = Cohort(storage.with_pages(results, folder), roster)
        notices += platforms.before_uploading(whole)
        _write(whole, out, lang)
    for notice in notices:
        tell(notice, lang)
    return folder


def publish_again(fresh: Mapping[str, Result], out: Path) -> None:
    """Replace the results that have these pages of feedback, and keep their names."""

    def renewed(old: Result) -> Result:
        new = fresh[old.page]
        file = old.checked.file if new.source == old.source else new.checked.file
        checked = replace(new.checked, file=file, student=old.checked.student)
        return replace(new, checked=checked, page=old.page)

    folder = out / CHECKED
    with locked(out):
        results = [renewed(r) if r.page in fresh else r for r in storage.load(folder, out)]
        lang = Outputs(folder).record().get(TOP, Entry()).lang
        _write(Cohort(results, storage.load_roster(folder)), out, lang)


def key_of(checked: Cohort) -> tuple[Key, Marking] | None:
    """Return the key and the marking of the latest check, if it had a key that is still there."""
    latest = max(checked.results[::-1], key=lambda result: not result.is_earlier, default=None)
    with suppress(HeadlossError):
        marking, path = (
            marking_of(latest.request) if latest and latest.request else (Marking(), None)
        )
        return (read_key(path), marking) if path else None
    return None


def _write(whole: Cohort, out: Path, lang: str) -> None:
    outputs = Outputs(out / CHECKED)
    files = dict(feedback.files(whole))
    others = {r.page for r in whole.results if r.is_earlier}
    recorded = outputs.record().get(TOP, Entry()).files
    carried = [file for file in recorded if file.rpartition(".")[0] in others]

    def read(file: str) -> bytes | None:
        is_kept = file in carried and (outputs.root / file).is_file()
        return (outputs.root / file).read_bytes() if is_kept else files.get(file)

    if found := key_of(whole):
        key, marking = found
        parts, warnings = typeset.parts_shown(key), key.warnings(marking.as_in_key)
        fields = {"file": key.file, "key_parts": parts, "warnings": warnings}
        files["key.html"] = html.page("key.html", lang, mathml=html.mathml, **fields)
    files |= platforms.files(whole, read)
    files |= gradebook.files(whole, {*files, *carried}, lang)
    files |= storage.files(whole, out)
    entry = Entry(files=dict.fromkeys(sorted([*files, *carried]), ""), lang=lang)
    commit([Change(outputs, TOP, entry, files)])
