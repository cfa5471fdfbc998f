"""Bring a work folder's outputs up to date, for the command line, the watcher and the page."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pipeline.files.paths import (
    PROCESSED,
    RAW,
    REPORTS,
    TEXT_SUFFIXES,
    digest,
    relative_path,
    settings_files,
    source_digests,
    spellings_of,
)
from pipeline.messages.problems import HeadlossError, Notice, Place, refusal
from pipeline.messages.text import text
from pipeline.work_folder.naming import Job, comparison_name, further_name, jobs_for
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import (
    Entry,
    Outputs,
    WriteError,
    locked,
    reporting_write_errors,
    template_files,
)
from pipeline.work_folder.replacing import Change, commit
from pipeline.work_folder.report_index import INDEX, index_change

if TYPE_CHECKING:
    from pipeline.ingest.understanding import Understanding
    from pipeline.reduction.results import Reduction
    from pipeline.reporting.document import Report

FORMATS = ("html", "xlsx", "docx", "pdf", "tex")
DEFAULT_FORMATS = FORMATS[:3]
Progress = Callable[[str, int, int], None]
"""It is called with the name of what is being made, the steps done and the steps in all."""


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Literal["built", "unchanged", "refused", "unwritten", "passed_over", "compared"]
    entry: Entry = field(default_factory=Entry)
    problems: tuple[Notice, ...] = ()


@cache
def program_digest() -> str:
    """Hash the program's own files, so that a new release or any edit rebuilds everything."""
    package, whole = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(p for p in package.rglob("*.*") if p.suffix != ".pyc"):
        whole.update(path.read_bytes())
    whole.update(b"pdf" if find_spec("typst") else b"")  # so that installing it brings the PDFs
    return whole.hexdigest()


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(ascii((program_digest(), *parts)).encode()).hexdigest()[:32]


@dataclass
class Runner:
    """Builds the outputs that are out of date. Each command yields an Outcome for each name."""

    out: Path
    overrides: Mapping[str, object] = field(default_factory=dict)
    formats: Collection[str] = DEFAULT_FORMATS
    force: bool = False
    jobs: int | None = None
    progress: Progress = lambda name, done, total: None

    def __post_init__(self) -> None:
        self.processed, self.reports = Outputs(self.out / PROCESSED), Outputs(self.out / REPORTS)

    def jobs_for(self, paths: Sequence[Path]) -> list[Job]:
        return jobs_for(paths, self.out, self.reports.entries() | self.processed.entries())

    def run(self, paths: Sequence[Path], *, with_reports: bool = True) -> Iterator[Outcome]:
        """Reduce the sheets at these paths, and build their reports unless told not to."""
        jobs = self.jobs_for(paths)
        stored, reported = self.processed.entries(), self.reports.entries()
        for notice in dict.fromkeys(notice for job in jobs for notice in _shadowed_settings(job)):
            tell(notice)
        for job in jobs:
            sources = source_digests(job.path, job.root)
            fingerprint = _fingerprint(job.name, sources, sorted(self.overrides.items()))
            further = [n for n, e in stored.items() if e.further and e.source == job.source]
            current = []
            for name in (job.name, *further):
                entry = self._if_up_to_date(self.processed, stored.get(name), name, fingerprint)
                if entry and with_reports:
                    entry = self._if_up_to_date(self.reports, reported.get(name), name, fingerprint)
                current += [Outcome(name, "unchanged", entry)] if entry else []
            if len(current) > len(further):
                yield from current
            else:
                yield from self._build(job, jobs, sources, fingerprint, with_reports)
        if jobs and any(path.resolve() == (self.out / RAW).resolve() for path in paths):
            self._remove(self._has_left_raw)
        has_index = (self.reports.root / INDEX).is_file()
        if with_reports and not has_index and self.reports.entries():
            self._commit([])

    def templates(self) -> list[Path]:
        """List the Word templates that the reports were made with."""
        entries = self.reports.entries().values()
        return [file for entry in entries for file in template_files(self.out, entry)]

    def stored_names(self, typed: Sequence[str]) -> list[str]:
        """Find names in data/processed, each given as itself, its folder or its sheet.

        If none are given, return them all. An unknown name raises HeadlossError.
        """
        root = self.processed.root
        folders = (path.parent.relative_to(root) for path in root.glob("*/**/provenance.json"))
        stored = sorted(folder.as_posix() for folder in folders)
        known = {entry.source: name for name, entry in self.processed.entries().items()}
        known |= {source.removeprefix("data/raw/"): name for source, name in known.items()}
        known |= {name: name for name in stored}
        paths = (name.replace("\\", "/").strip("/").removeprefix("./") for name in typed)
        plain = (path.removeprefix("data/processed/") for path in paths)
        wanted = list(dict.fromkeys(known.get(name, name) for name in plain)) or stored
        for name in wanted or ["*"]:
            if name not in stored:
                raise refusal(text("work.no_stored", name=name, names=", ".join(stored) or "–"))
        return wanted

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
            if entry := self._if_up_to_date(self.reports, old, name, fingerprint):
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
        report = build_comparison(reductions)
        name = comparison_name(names, self.out, self.reports.entries())
        entry = Entry(
            title=report.title,
            lang=report.options.lang,
            runs=sum(len(each.readings) for each in reductions),
            synthetic=report.options.synthetic,
            guessed=[
                why.as_data() for each in reductions for why in each.readings.trust.reasons[:1]
            ],
        )
        change = self._build_report(name, report, entry, set(self.formats) - {"xlsx"} or {"html"})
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
        """Write a reduction to data/processed if ``stored``, and its report if ``reported``."""
        from pipeline.work_folder import building, store

        name, changes = reduction.name, []
        entry = replace(building.entry_for(reduction, source, fingerprint), further=further)
        if reported:
            changes.append(self._build_report(name, reduction, entry, set(self.formats)))
        if stored:
            files = store.files(reduction, self.processed.root / name)
            listed = replace(entry, files=dict.fromkeys(files, ""))
            changes.append(Change(self.processed, name, listed, files))
        self._commit(changes)
        return Outcome(name, "built", changes[0].entry or entry)

    def _build_report(
        self, name: str, subject: "Reduction | Report", entry: Entry, formats: set[str]
    ) -> Change:
        from pipeline.reporting.document import Report
        from pipeline.work_folder import building

        options = subject.options if isinstance(subject, Report) else subject.readings.options
        if file := options.template_file:
            entry = replace(entry, template={relative_path(self.out, file): digest(file)})
        old = Entry() if self.force else self.reports.entries().get(name, Entry())
        if entry.fingerprint and old.fingerprint == entry.fingerprint:
            formats |= set(old.formats)  # these were made from the same input, so they stay
        with reporting_write_errors():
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
        return Change(self.reports, name, *made)

    def _if_up_to_date(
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

        def build_one(found: "Understanding", name: str, further: str = "") -> Outcome:
            reduction = reduce_understood(found, name, sources)
            # Free the cells now, since a long sheet's take more memory than its results.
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
                    others.append(build_one(other, name, further))
                except WriteError:
                    raise
                except HeadlossError as error:
                    found.add_further_problems(further, error.problems)
            rebuilt = [outcome.name for outcome in others]
            # The workbook may no longer hold a further experiment that it once had.
            self._remove(
                lambda n, e: bool(e.further) and e.source == job.source and n not in rebuilt
            )
            return [build_one(found, job.name), *others]
        except HeadlossError as error:
            failure = error
        except Exception as error:  # a fault of this program's must not stop the other files
            failure = refusal(text("work.unexpected", error=repr(error)), Place(job.path.name))
        self._mark_refused(job, [outcome.name for outcome in others])
        return [_failed(job.name, Entry(job.source, lang=lang), failure), *others]

    def _mark_refused(self, job: Job, rebuilt: Collection[str]) -> None:
        """Mark a refused sheet's earlier reports as out of date in the index."""
        with suppress(HeadlossError):
            for name, old in self.reports.entries().items():
                if name == job.name or (old.source == job.source and name not in rebuilt):
                    self._commit([Change(self.reports, name, replace(old, refused=True))])

    def _has_left_raw(self, _name: str, entry: Entry) -> bool:
        return Path(entry.source).is_relative_to(RAW) and not (self.out / entry.source).exists()

    def _remove(self, is_obsolete: Callable[[str, Entry], bool]) -> None:
        if obsolete := [
            Change(outputs, name, None)
            for outputs in (self.processed, self.reports)
            for name, entry in outputs.entries().items()
            if is_obsolete(name, entry)
        ]:
            self._commit(obsolete)

    def _commit(self, changes: Sequence[Change]) -> None:
        """Put changes in place, with the index if a report changes. With none, write the index."""
        reports = {c.name: c.entry for c in changes if c.outputs is self.reports}
        with locked(self.out):
            index = [index_change(self.reports, reports)] if reports or not changes else []
            commit([*changes, *index])


def _failed(name: str, entry: Entry, error: HeadlossError) -> Outcome:
    is_unwritten = isinstance(error, WriteError)
    return Outcome(name, "unwritten" if is_unwritten else "refused", entry, error.problems)


def _shadowed_settings(job: Job) -> Iterator[Notice]:
    """Warn of a file such as Lab.toml.txt, which is not read because lab.toml is."""
    for used in filter(None, settings_files(job.path, job.root)):
        for other in spellings_of(used)[1:]:
            yield Notice(text("work.shadowed", name=used.name), Place(other.name))
