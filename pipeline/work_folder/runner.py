"""Bring a work folder's outputs up to date, for the command line, the watcher and the page."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.util import find_spec
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pipeline.files.paths import (
    PROCESSED,
    RAW,
    REPORTS,
    TEXT_SUFFIXES,
    digest,
    digest_of,
    room_in,
    safe_name,
    seen_from,
    settings_files,
    shortened,
    source_digests,
    spellings_of,
)
from pipeline.messages.problems import HeadlossError, Notice, Place, refusal
from pipeline.messages.text import text
from pipeline.work_folder.naming import Job, further_name, jobs_for
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import (
    TOP,
    Entry,
    Outputs,
    WriteError,
    locked,
    template_files,
    write_error,
)
from pipeline.work_folder.replacing import Change, commit

if TYPE_CHECKING:
    from pipeline.ingest.understanding import Understanding
    from pipeline.reduction.results import Reduction
    from pipeline.reporting.document import Report

FORMATS = ("html", "xlsx", "docx", "pdf", "tex")
DEFAULT_FORMATS = FORMATS[:3]
_INDEX = "index.html"
_LONGEST_WITHIN = 80  # a file's path within its report's folder


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Literal["built", "unchanged", "refused", "unwritten", "passed_over", "compared"]
    entry: Entry = field(default_factory=Entry)
    problems: tuple[Notice, ...] = ()


@cache
def program_digest() -> str:
    """Of the program's own files, so that a new release, or any edit, rebuilds all."""
    package, whole = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(p for p in package.rglob("*.*") if p.suffix != ".pyc"):
        whole.update(path.read_bytes())
    whole.update(b"pdf" if find_spec("typst") else b"")  # so that installing it brings the PDFs
    return whole.hexdigest()


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(ascii((program_digest(), *parts)).encode()).hexdigest()[:32]


@dataclass
class Runner:
    out: Path
    overrides: Mapping[str, object] = field(default_factory=dict)
    formats: Collection[str] = DEFAULT_FORMATS
    force: bool = False
    jobs: int | None = None
    progress: Callable[[str, int, int], None] = lambda name, done, total: None

    def __post_init__(self) -> None:
        self.processed, self.reports = Outputs(self.out / PROCESSED), Outputs(self.out / REPORTS)

    def jobs_for(self, paths: Sequence[Path]) -> list[Job]:
        return jobs_for(paths, self.out, self.reports.entries() | self.processed.entries())

    def run(self, paths: Sequence[Path], *, with_reports: bool = True) -> Iterator[Outcome]:
        jobs = self.jobs_for(paths)
        stored, reported = self.processed.entries(), self.reports.entries()
        for notice in dict.fromkeys(notice for job in jobs for notice in _shadowed(job)):
            tell(notice)
        for job in jobs:
            sources = source_digests(job.path, job.root)
            fingerprint = _fingerprint(job.name, sources, sorted(self.overrides.items()))
            further = [n for n, e in stored.items() if e.further and e.source == job.source]
            current = []
            for name in (job.name, *further):
                entry = self._current(self.processed, stored.get(name), name, fingerprint)
                if entry and with_reports:
                    entry = self._current(self.reports, reported.get(name), name, fingerprint)
                current += [Outcome(name, "unchanged", entry)] if entry else []
            if len(current) > len(further):
                yield from current
            else:
                yield from self._build(job, jobs, sources, fingerprint, with_reports)
        if jobs and any(path.resolve() == (self.out / RAW).resolve() for path in paths):
            self._remove_orphans()
        has_index = (self.reports.root / _INDEX).is_file()
        if with_reports and not has_index and self.reports.entries():
            self._commit([])

    def templates(self) -> list[Path]:
        """The Word templates that the reports were made with."""
        entries = self.reports.entries().values()
        return [file for entry in entries for file in template_files(self.out, entry)]

    def stored_names(self) -> list[str]:
        root = self.processed.root
        return sorted(
            path.parent.relative_to(root).as_posix() for path in root.glob("*/**/provenance.json")
        )

    def report(self, names: Sequence[str]) -> Iterator[Outcome]:
        """Build reports from data/processed alone."""
        from pipeline.work_folder import store

        for name in names:
            folder = self.processed.root / name
            reduced = self.processed.entries().get(name, Entry())
            readings = folder / "readings.csv"
            if reduced.written.get(readings.name) and not reduced.unedited(folder, readings.name):
                tell(Notice(text("work.edited_store"), Place(str(readings))), reduced.lang)
            stored = [digest(folder / file) for file in ("provenance.json", "readings.csv")]
            fingerprint = _fingerprint(name, stored, sorted(self.overrides.items()))
            old = self.reports.entries().get(name)
            if entry := self._current(self.reports, old, name, fingerprint):
                yield Outcome(name, "unchanged", entry)
                continue
            try:
                reduction = store.load(folder, name, self.overrides)
                yield self.publish(
                    reduction, reduced.source, fingerprint, stored=False, further=reduced.further
                )
            except HeadlossError as error:
                yield _failed(name, Entry(), error)

    def compare(self, names: Sequence[str]) -> Iterator[Outcome]:
        """Build one report on several of the sheets in data/processed."""
        from pipeline.reporting.sections.comparison import build_comparison
        from pipeline.work_folder import store

        reductions = [store.load(self.processed.root / n, n, self.overrides) for n in names]
        report, entries = build_comparison(reductions), self.reports.entries()
        plain = shortened(
            safe_name("-".join(["compare", *names]).replace("/", "-")),
            room_in(self.reports.root, _LONGEST_WITHIN),
        )
        sheets = {name.casefold() for name, entry in entries.items() if entry.source}
        candidates = chain([plain], (f"{plain}-{n}" for n in count(2)))
        name = next(each for each in candidates if each.casefold() not in sheets)
        entry = Entry(
            title=report.title,
            lang=report.options.lang,
            runs=sum(len(each.readings) for each in reductions),
            synthetic=report.options.synthetic,
            guessed=[
                why.as_data() for each in reductions for why in each.readings.trust.reasons[:1]
            ],
        )
        change = self._reported(name, report, entry, set(self.formats) - {"xlsx"} or {"html"})
        self._commit([change])
        yield Outcome(name, "compared", change.entry or entry)

    def publish(
        self,
        reduction: "Reduction",
        source: str = "",
        fingerprint: str = "",
        *,
        stored: bool = True,
        reported: bool = True,
        further: str = "",
    ) -> Outcome:
        from pipeline.work_folder import building, store

        name, entry = reduction.name, building.described(reduction, source, fingerprint)
        files = store.files(reduction, self.processed.root / name) if stored else {}
        entry = replace(entry, further=further)
        changes = [self._reported(name, reduction, entry, set(self.formats))] if reported else []
        if stored:
            changes.append(
                Change(self.processed, name, replace(entry, files=dict.fromkeys(files, "")), files)
            )
        self._commit(changes)
        return Outcome(name, "built", changes[0].entry or entry)

    def _reported(
        self, name: str, subject: "Reduction | Report", entry: Entry, formats: set[str]
    ) -> Change:
        from pipeline.reporting.document import Report
        from pipeline.work_folder import building

        options = subject.options if isinstance(subject, Report) else subject.readings.options
        if file := options.template_file:
            entry = replace(entry, template={seen_from(self.out, file): digest(file)})
        old = Entry() if self.force else self.reports.entries().get(name, Entry())
        if entry.fingerprint and old.fingerprint == entry.fingerprint:
            formats |= set(old.formats)  # made from the same input, so they still apply
        try:
            made = building.report_files(
                subject,
                entry,
                formats,
                self.reports.root / name,
                old,
                self.jobs,
                program_digest(),
                lambda done, total: self.progress(name, done, total),
            )
        except OSError as error:
            raise write_error(error) from error
        return Change(self.reports, name, *made)

    def _current(
        self, outputs: Outputs, entry: Entry | None, name: str, fingerprint: str
    ) -> Entry | None:
        if self.force or not entry or entry.refused or entry.fingerprint != fingerprint:
            return None
        if any(digest(file) != was for file, was in template_files(self.out, entry).items()):
            return None
        wanted = set(self.formats) <= set(entry.formats) or outputs is self.processed
        return entry if wanted and outputs.is_whole(name, entry) else None

    def _build(
        self,
        job: Job,
        jobs: list[Job],
        sources: Mapping[str, str],
        fingerprint: str,
        with_reports: bool,
    ) -> list[Outcome]:
        self.progress(job.name, 0, 1)
        from pipeline.reduction.from_sheet import reduce_understood, understand

        def built(found: "Understanding", name: str, further: str = "") -> Outcome:
            reduction = reduce_understood(found, name, sources)
            # A long sheet's cells take more room than its results.
            found.book = found.survey = found.runs = None
            return self.publish(
                reduction, job.source, fingerprint, reported=with_reports, further=further
            )

        lang, others = str(self.overrides.get("lang", "en")), list[Outcome]()
        try:
            found = understand(job.path, self.overrides, root=job.root)
            lang, entries = found.options.lang, self.reports.entries() | self.processed.entries()
            if job.root and job.path.suffix.lower() in TEXT_SUFFIXES and not found.is_lab_sheet:
                return [Outcome(job.name, "passed_over", Entry(job.source, lang=lang))]
            for further in found.further:
                name, named = further_name(job, further, entries, jobs), {"experiment": further}
                try:
                    other = understand(job.path, {**self.overrides, **named}, root=job.root)
                    others.append(built(other, name, further))
                except WriteError:
                    raise
                except HeadlossError as error:
                    found.tell_of(further, error.problems)
            self._remove_further(job, [outcome.name for outcome in others])
            return [built(found, job.name), *others]
        except HeadlossError as error:
            failure = error
        except Exception as error:  # a fault of this program's must not stop the other files
            failure = refusal(text("work.unexpected", error=repr(error)), Place(job.path.name))
        self._mark_refused(job, [outcome.name for outcome in others])
        return [_failed(job.name, Entry(job.source, lang=lang), failure), *others]

    def _mark_refused(self, job: Job, rebuilt: Collection[str]) -> None:
        with suppress(HeadlossError):
            for name, old in self.reports.entries().items():
                if name == job.name or (old.source == job.source and name not in rebuilt):
                    self._commit([Change(self.reports, name, replace(old, refused=True))])

    def _remove_further(self, job: Job, kept: Collection[str]) -> None:
        """Clear the outputs of a workbook's further experiments that it no longer gives."""
        if gone := [
            Change(outputs, name, None)
            for outputs in (self.processed, self.reports)
            for name, entry in outputs.entries().items()
            if entry.further and entry.source == job.source and name not in kept
        ]:
            self._commit(gone)

    def _remove_orphans(self) -> None:
        """Clear the outputs of sheets that have left data/raw."""
        orphans = [
            Change(outputs, name, None)
            for outputs in (self.processed, self.reports)
            for name, entry in outputs.entries().items()
            if Path(entry.source).is_relative_to(RAW) and not (self.out / entry.source).exists()
        ]
        if orphans:
            self._commit(orphans)

    def _commit(self, changes: Sequence[Change]) -> None:
        with locked(self.out):
            reports = {c.name: c.entry for c in changes if c.outputs is self.reports}
            commit([*changes, self._index_after(reports)] if reports or not changes else changes)

    def _index_after(self, changed: Mapping[str, Entry | None]) -> Change:
        entries, index = self.reports.entries(), Entry(files={_INDEX: ""})
        if entries and TOP not in self.reports.record():
            # The first release did not record its index, which follows from its entries.
            written = {_INDEX: [digest_of(_index(entries))]}
            self.reports.update({TOP: replace(index, written=written)})
        gone = {name.casefold() for name in changed}
        listed = {name: entry for name, entry in entries.items() if name.casefold() not in gone}
        listed |= {name: entry for name, entry in changed.items() if entry}
        return Change(self.reports, TOP, index, {_INDEX: _index(listed)})


def _index(entries: Mapping[str, Entry]) -> bytes:
    from pipeline.reporting.formats.html import page

    lang = "id" if {entry.lang for entry in entries.values()} == {"id"} else "en"
    return page(_INDEX, lang, entries=dict(sorted(entries.items())), prefix="")


def _failed(name: str, entry: Entry, error: HeadlossError) -> Outcome:
    is_unwritten = isinstance(error, WriteError)
    return Outcome(name, "unwritten" if is_unwritten else "refused", entry, error.problems)


def _shadowed(job: Job) -> Iterator[Notice]:
    """Settings files that are not read, because another is taken for the same one."""
    for used in filter(None, settings_files(job.path, job.root)):
        for other in spellings_of(used)[1:]:
            yield Notice(text("work.shadowed", name=used.name), Place(other.name))
