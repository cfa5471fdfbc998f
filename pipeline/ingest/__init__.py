"""From a file to Readings: grids, then tables and labels, then runs, each value with its cell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline.glossary import quantity
from pipeline.ingest import assembly, recognition
from pipeline.ingest.blocks import Block
from pipeline.ingest.context import option_labels
from pipeline.ingest.joining import attach, join
from pipeline.ingest.settings import Settings, from_call, from_file
from pipeline.ingest.sheet import Seen, Sheet
from pipeline.ingest.zero_flow import without_zero_rows
from pipeline.options import Options
from pipeline.paths import settings_files
from pipeline.problems import Ask, HeadlossError, Notice, Place, fault
from pipeline.readings import Form, Readings
from pipeline.text import text


@dataclass
class Understanding:
    """All that was made of a file, which is worth showing even where it was not enough."""

    file: str
    options: Options = field(default_factory=Options)
    columns: list[Seen] = field(default_factory=list)
    readings: Readings | None = None
    problems: list[Notice] = field(default_factory=list)

    @property
    def is_lab_sheet(self) -> bool:
        """False for a file of prose, such as a note among the sheets."""
        return bool(self.columns) or not any(
            problem.text == text("table.none") for problem in self.problems
        )


def understand(
    path: Path,
    forms: Mapping[str, Form],
    overrides: Mapping[str, object],
    *,
    root: Path | None = None,
    readings_from: Path | None = None,
) -> Understanding:
    """Read a sheet with its settings. Whatever is wrong ends up in ``problems``.

    With ``readings_from``, that file gives the runs, and all that this one says of them is a claim.
    """
    found = Understanding(path.name)
    try:
        _understand(found, path, forms, overrides, root, readings_from)
    except HeadlossError as error:
        found.problems += error.problems
    return found


def _understand(
    found: Understanding,
    path: Path,
    forms: Mapping[str, Form],
    overrides: Mapping[str, object],
    root: Path | None,
    readings_from: Path | None,
) -> None:
    sidecar, rig = settings_files(readings_from or path, root)
    above = [from_call(overrides), *([from_file(sidecar, "sidecar")] if sidecar else [])]
    below = [from_file(rig, "rig")] if rig else []
    layers = [*above, *below]
    found.options = _options(layers, [], forms, [])
    rules = {header: rule for layer in reversed(layers) for header, rule in layer.columns.items()}
    sheet = Sheet(readings_from or path, rules, found.options.decimal_mark)
    notices: list[Notice] = []
    found.options = _options(layers, list(option_labels(sheet.labels)), forms, notices)
    found.columns = sheet.as_seen()
    if not sheet.tables:
        raise HeadlossError(fault(text("table.none"), Place(sheet.file)))
    form = _form(found.options, sheet, above, forms)
    found.options = replace(found.options, experiment=form.name)
    known = {name for layer in layers for name in layer.values}
    blocks = sheet.read(form, known)
    found.columns = sheet.seen
    if not blocks:
        raise HeadlossError(
            fault(text("table.no_runs"), Place(sheet.file)), *sheet.unknown_columns()
        )
    runs, unmatched = join(blocks, form)
    notices += sheet.notices
    notices += assembly.apply_settings(runs, above, below, form)
    if readings_from:
        submission = Sheet(path, rules)
        runs.claims, runs.comparable = {}, None
        synthetic = [
            typed for name, typed, _ in option_labels(submission.labels) if name == "source"
        ]
        found.options = replace(
            found.options, source=" ".join((found.options.source, *synthetic)).strip()
        )
        unmatched = attach(
            runs, submission.read(form, known | set(runs.columns)), form, as_claims=True
        )
        found.columns = submission.seen
    notices += [_unmatched(block) for block in unmatched]
    notices += assembly.unused_rules(above, {seen.rule for seen in sheet.seen})
    if form.zero_flow:
        runs, remarks = without_zero_rows(runs)
        notices += remarks
    if not runs.size:
        raise HeadlossError(fault(text("table.no_runs"), Place(sheet.file)))
    own_claims = set(runs.claims)
    unmet = assembly.meet_needs(runs, form, sheet.file)
    if readings_from:
        runs.claims = {key: entries for key, entries in runs.claims.items() if key in own_claims}
    inputs, faults = assembly.readings_of(runs)
    found.problems += [*(n for n in notices if n.level == "error"), *faults, *unmet]
    if any(problem.ask and problem.ask.kind == "setting" for problem in unmet):
        found.problems += sheet.unknown_columns()
    found.readings = Readings(
        found.file,
        inputs,
        found.options,
        {name: spread for layer in reversed(layers) for name, spread in layer.uncertainty.items()},
        {name: step for layer in reversed(layers) for name, step in layer.resolution.items()},
        tuple(assembly.claims_of(runs)),
        tuple(dict.fromkeys(notice for notice in notices if notice.level != "error")),
    )


def _options(
    layers: Sequence[Settings],
    in_sheet: list[tuple[str, str, Place]],
    forms: Mapping[str, Form],
    notices: list[Notice],
) -> Options:
    def stated(kinds: tuple[str, ...]) -> Iterator[tuple[str, object, Place]]:
        for layer in reversed(layers):
            if layer.origin.kind in kinds:
                yield from ((name, value, layer.place) for name, value in layer.options.items())

    options = Options()
    for name, value, place in stated(("rig",)):
        options = options.updated(name, value, place)
    for name, typed, place in in_sheet:
        # A sheet's "Experiment" or "Method" is often a title in the lab's own words.
        try:
            if name != "experiment" or recognition.by_name(typed, forms):
                options = options.updated(name, typed, place)
        except HeadlossError as error:
            notices += [replace(problem, level="warning") for problem in error.problems]
    for name, value, place in stated(("sidecar", "option")):
        options = options.updated(name, value, place)
    return options


def _form(options: Options, sheet: Sheet, above: list[Settings], forms: Mapping[str, Form]) -> Form:
    if named := recognition.by_name(options.experiment, forms):
        return named
    set_for_it = [name for layer in above for name in layer.values]
    candidates = (
        [] if options.experiment else recognition.by_inputs(sheet.meanings(set_for_it), forms)
    )
    if len(candidates) == 1:
        return candidates[0]
    names = tuple(form.name for form in candidates or forms.values())
    key = "table.no_such_experiment" if options.experiment else "table.which_experiment"
    reason = text(key, typed=options.experiment, names=", ".join(names), first=names[0])
    question = fault(reason, Place(sheet.file), Ask("setting", "experiment", choices=names))
    raise HeadlossError(question, *([] if candidates else sheet.unknown_columns()))


def _unmatched(block: Block) -> Notice:
    has_readings = block.claims or any(quantity(name).role != "rig" for name in block.columns)
    return Notice(text("table.unmatched"), block.place, level="warning" if has_readings else "note")
