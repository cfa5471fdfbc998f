"""Checks that tell a developer what the declaration of a new experiment lacks."""

from collections.abc import Iterable
from dataclasses import replace
from types import ModuleType

from pipeline.experiments.shared import Experiment
from pipeline.glossary import quantity
from pipeline.messages.text import catalogue, wording_files
from pipeline.vocabulary.dialects import dialects


def checked_experiment(package: ModuleType) -> Experiment:
    """Return the ``EXPERIMENT`` of a folder, or raise ValueError with what to add to it."""
    folder = package.__name__.rpartition(".")[2]
    name, where = folder.replace("_", "-"), f"pipeline/experiments/{folder}"
    experiment = getattr(package, "EXPERIMENT", None)
    if not isinstance(experiment, Experiment):
        raise ValueError(f"{where}/__init__.py must set EXPERIMENT = Experiment(...).")
    form, overlay = experiment.form, experiment.overlay
    if form.name != name:
        raise ValueError(f'The Form in {where} must be named "{name}", after its folder.')
    if name not in wording_files() or "title" not in catalogue(name):
        raise ValueError(f'{where}/wording.toml must have title.en = "..." and title.id = "...".')
    if any(isinstance(way, str) for need in form.needs for way in need):
        raise ValueError(f'Write each of the needs in {where} as in pipe_flow.need("length").')
    shown = (*experiment.results.names, *experiment.headline.names, overlay.x, overlay.y)
    check_quantities((*form.inputs, *shown), name)
    if name in dialects() and not dialects()[name].headers:
        by_label = (*form.columns, *form.settings, *experiment.results.names)
        return replace(experiment, form=replace(form, by_label=by_label))
    return experiment


def check_quantities(names: Iterable[str], experiment: str) -> None:
    """Raise ValueError at a name that the glossary lacks, such as a misspelt parameter."""
    try:
        for name in names:
            quantity(name)
    except KeyError as error:
        raise ValueError(f'In the experiment "{experiment}": {error.args[0]}') from None
