"""The experiments. Each folder here, apart from ``shared``, declares one as its ``EXPERIMENT``.

A new folder is found by itself. CONTRIBUTING.md says what goes into it.
"""

import pkgutil
from importlib import import_module

from pipeline.experiments.shared import Experiment
from pipeline.experiments.shared.declaration import checked_experiment

_LISTED_FIRST = (
    *("friction", "valve_elbow", "pitot", "hydroponic", "water_main", "fittings"),
    *("meter", "bernoulli", "pump", "reynolds"),
)
"""Menus and messages list these in this order. Any others follow alphabetically."""


def _find_experiments() -> dict[str, Experiment]:
    folders = [module.name for module in pkgutil.iter_modules(__path__) if module.name != "shared"]
    experiments = (
        checked_experiment(import_module(f"{__name__}.{folder}"))
        for folder in dict.fromkeys((*_LISTED_FIRST, *folders))
    )
    return {experiment.form.name: experiment for experiment in experiments}


EXPERIMENTS = _find_experiments()
FORMS = {name: experiment.form for name, experiment in EXPERIMENTS.items()}
