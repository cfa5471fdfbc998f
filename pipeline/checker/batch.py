"""A class's submissions: finding them, checking each, and writing what comes of it."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pipeline.checker import feedback
from pipeline.checker.course import gradebook, merging, platforms, register
from pipeline.checker.course.cohort import Class, Result
from pipeline.checker.course.hand_ins import HandIn, hand_ins
from pipeline.checker.course.marking import Marking, read_marking, with_names
from pipeline.checker.course.review import keys_of, read_reviews
from pipeline.checker.course.roster import Roster, read_roster
from pipeline.checker.course.terms import Terms
from pipeline.checker.course.unchanged import unchanged
from pipeline.checker.examiner import Examiner
from pipeline.checker.key import typeset
from pipeline.checker.key.likeness import IGNORE
from pipeline.checker.key.reading import Key, read_key
from pipeline.checker.sharing import checking_processes, start_if_worth_it
from pipeline.files.paths import CHECKED, SUBMITTED, digest, source_digests
from pipeline.messages.problems import HeadlossError, Notice, Place, refusal
from pipeline.messages.text import text
from pipeline.reduction.from_sheet import understand
from pipeline.reporting.formats import html
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import TOP, Entry, Outputs, locked
from pipeline.work_folder.processes import Processes
from pipeline.work_folder.replacing import Change, commit
from pipeline.work_folder.runner import program_digest

Progress = Callable[[str, int, int], None]


def check_all(
    terms: Terms,
    *,
    processes: Processes | None = None,
    progress: Progress = lambda name, done, total: None,
    known: Path | None = None,
) -> Class:
    """``known`` is a work folder, whose last check spares what has not changed since."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        submitted, roster = submissions(terms, Path(scratch))
        examiner = examiner_for(terms, submitted)
        if terms.readings and (problems := understand(terms.readings, terms.overrides).problems):
            raise HeadlossError(*problems)  # the fault is in no student's file
        if not submitted:
            raise refusal(text("check.no_submissions"), Place(str(terms.paths[0])))
        results = examined(submitted, examiner, processes, progress, known)
    checked = Class([replace(result, terms=terms) for result in results], roster)
    if all(result.root for result in results):
        used = {key for submission in checked.submissions for key in keys_of(submission)}
        for key in (key for key in examiner.reviews if key not in used):
            place = Place(terms.beside("review.toml").name)
            unused = Notice(text("course.no_such_student", key=key), place)
            tell(unused, str(terms.overrides.get("lang", "en")))
    return checked


def submissions(terms: Terms, scratch: Path) -> tuple[list[HandIn], Roster | None]:
    roster = read_roster(terms.roster_file) if terms.roster_file else None
    own = [
        path
        for path in (terms.readings, terms.roster_file, _key_file(terms, _marking(terms)))
        if path
    ]
    return hand_ins(terms.paths, own, roster, scratch), roster


def _marking(terms: Terms) -> Marking:
    is_stated = terms.marking_file or terms.marking_path.is_file()
    return read_marking(terms.marking_path) if is_stated else Marking()


def _key_file(terms: Terms, marking: Marking) -> Path | None:
    return terms.key or (terms.marking_path.parent / marking.key if marking.key else None)


def marking_of(terms: Terms) -> tuple[Marking, Path | None]:
    """The marking and the key's file, once each is known to fit the other."""
    marking, file = _marking(terms), terms.marking_path.name
    if not (path := _key_file(terms, marking)):
        return with_names(marking, {}, file), None
    if terms.readings:
        raise refusal(text("key.with_readings"), Place(path.name))
    key = read_key(path)
    for header in (*marking.columns.values(), *marking.as_in_key):
        if header not in (IGNORE, *key.headers, *key.names):
            raise refusal(text("key.no_such_column", header=header, names=key.headers), Place(file))
    return with_names(marking, key.names, file), path


def warn_of_key(terms: Terms) -> None:
    """Before it marks anyone: what cannot be worked out, and what disagrees with the physics."""
    marking, path = marking_of(terms)
    warnings = read_key(path).warnings(marking.as_in_key) if path else []
    if path and (idle := sorted(terms.overrides.keys() - {"lang", "method"})):
        warnings.append(Notice(text("key.other_settings", names=idle)))
    for warning in warnings:
        tell(warning, str(terms.overrides.get("lang", "en")))


def examiner_for(terms: Terms, submitted: Sequence[HandIn]) -> Examiner:
    (marking, key), review_file = marking_of(terms), terms.beside("review.toml")
    files = [file.name for each in submitted for file in each.files]
    reviews = read_reviews(review_file, files) if review_file.is_file() else {}
    basis = (
        program_digest(),
        terms.readings and source_digests(terms.readings),
        key and digest(key),
    )
    return Examiner(
        terms.overrides,
        terms.readings,
        marking,
        reviews,
        terms.with_feedback,
        terms.hints,
        basis,
        key,
    )


def examined(
    submitted: Sequence[HandIn],
    examiner: Examiner,
    processes: Processes | None,
    progress: Progress,
    known: Path | None,
) -> list[Result]:
    done = dict(unchanged(submitted, examiner, known)) if known else {}
    left = [index for index in range(len(submitted)) if index not in done]
    for at, result in _shared(examiner, [submitted[index] for index in left], processes):
        done[left[at]] = result
        progress(result.checked.file, len(done), len(submitted))
    return [done[index] for index in sorted(done)]


def _shared(
    examine: Examiner, submitted: Sequence[HandIn], processes: Processes | None
) -> Iterator[tuple[int, Result]]:
    with processes or checking_processes(1) as own:
        start_if_worth_it(own, (file.name for each in submitted for file in each.files))
        yield from own.share(examine, submitted)


def _as_listed(result: Result, roster: Roster) -> Result:
    student = roster.identify(result.checked.student, result.checked.file)
    return replace(result, checked=replace(result.checked, student=student))


def publish(checked: Class, out: Path, lang: str, *, same_class: bool | None = None) -> Path:
    """Write the gradebook and the feedback, and give their folder.

    The last check's other results stay if these submissions are of the same class. Unless that is
    stated, it is told from where they lie.
    """
    folder = out / CHECKED
    with locked(out):
        earlier = register.load(folder, out)
        uploads = (out / SUBMITTED).resolve()
        new, roster = checked.results, checked.roster
        if not roster and (roster := register.load_roster(folder)):
            new = [_as_listed(result, roster) for result in new]
        results, notices = merging.merged(earlier, new, uploads, same_class)
        if not any(result.is_earlier for result in results):  # the last roster goes with its class
            results, roster = checked.results, checked.roster
        whole = Class(register.with_pages(results, folder), roster)
        notices += platforms.before_uploading(whole)
        _write(whole, out, lang)
    for notice in notices:
        tell(notice, lang)
    return folder


def publish_again(fresh: Mapping[str, Result], out: Path) -> None:
    """Put results in the place of those that have these pages, under the same names."""

    def renewed(old: Result) -> Result:
        new = fresh[old.page]
        file = old.checked.file if new.source == old.source else new.checked.file
        checked = replace(new.checked, file=file, student=old.checked.student)
        return replace(new, checked=checked, page=old.page)

    folder = out / CHECKED
    with locked(out):
        results = [renewed(r) if r.page in fresh else r for r in register.load(folder, out)]
        lang = Outputs(folder).record().get(TOP, Entry()).lang
        _write(Class(results, register.load_roster(folder)), out, lang)


def key_of(checked: Class) -> tuple[Key, Marking] | None:
    """That of the latest check, if it had one and it is still there."""
    latest = max(checked.results[::-1], key=lambda result: not result.is_earlier, default=None)
    with suppress(HeadlossError):
        marking, path = marking_of(latest.terms) if latest and latest.terms else (Marking(), None)
        return (read_key(path), marking) if path else None
    return None


def _write(whole: Class, out: Path, lang: str) -> None:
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
    files |= register.files(whole, out)
    entry = Entry(files=dict.fromkeys(sorted([*files, *carried]), ""), lang=lang)
    commit([Change(outputs, TOP, entry, files)])
