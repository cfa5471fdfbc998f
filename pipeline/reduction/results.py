"""From Readings to results, by one experiment and one method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pipeline.calculation.agreement import allowed_difference
from pipeline.calculation.plan import Plan, calculate, make_plan, swapped
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Comparison
from pipeline.experiments import EXPERIMENTS
from pipeline.experiments.shared import Experiment, View
from pipeline.experiments.shared.declaration import check_quantities
from pipeline.glossary import quantity
from pipeline.inputs.options import PRESENTATION
from pipeline.inputs.readings import Array, Readings, Trust, present
from pipeline.messages.problems import Notice, Place, refusal
from pipeline.messages.text import text


@dataclass(frozen=True)
class Reduction:
    """One sheet's readings, with the results and notices that are worked out from them."""

    name: str
    readings: Readings
    sources: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that went into it."""
    stored_notices: tuple[Notice, ...] | None = None
    """The notices in data/processed. Some checks need the sheet, and so cannot be run again."""

    @property
    def experiment(self) -> Experiment:
        return EXPERIMENTS[self.readings.options.experiment]

    def with_options(self, changes: Mapping[str, object]) -> "Reduction":
        """Return the same results with other options of presentation, such as the language."""
        options = self.readings.options
        for name, value in changes.items():
            section, dot, inner = name.partition(".")
            if section not in PRESENTATION:
                raise refusal(text("work.not_presentation", name=name), Place("--set"))
            options = options.updated(section, {inner: value} if dot else value, Place("--set"))
        return replace(self, readings=replace(self.readings, options=options)) if changes else self

    def with_trust(self, trust: Trust) -> "Reduction":
        """Return a copy with this trust. No number depends on it, so none is recalculated."""
        trusted = replace(self, readings=replace(self.readings, trust=trust))
        vars(trusted)["standard"] = Runs.of(trusted.readings, self.standard.calculation)
        return trusted

    @cached_property
    def _declared_steps(self) -> Sequence[AnyStep]:
        steps = self.experiment.steps(self.readings)
        # A step with a misspelt input would never run, and its column would just be empty.
        names = (name for step in steps for name in (step.name, *step.needs))
        check_quantities(names, self.experiment.form.name)
        return steps

    @property
    def required_flow(self) -> list[str]:
        """The result without which a run is refused: its velocity, or else its discharge.

        The list is empty for an experiment that has no step for it, such as one in still water.
        """
        needs_bore = any(("diameter",) in need for need in self.experiment.form.needs)
        name = "velocity" if needs_bore else "discharge"
        return [name] if any(step.name == name for step in self._declared_steps) else []

    def steps(self, method: str) -> list[AnyStep]:
        swaps = self.experiment.thesis if method == "thesis" else ()
        return swapped(self._declared_steps, swaps)

    def plan(self, method: str) -> Plan:
        return make_plan(self.steps(method), self.readings.values)

    @cached_property
    def standard(self) -> Runs:
        """The runs by the standard method."""
        return Runs.of(self.readings, calculate(self.plan("standard"), self.readings.values))

    @cached_property
    def runs(self) -> Runs:
        """The runs by the method that the settings chose."""
        method = self.readings.options.method
        if method == "standard":
            return self.standard
        return Runs.of(self.readings, calculate(self.plan(method), self.readings.values))

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        if self.stored_notices is not None:
            return self.stored_notices
        found = (notice for check in self.experiment.checks for notice in check(self.standard))
        notices = dict.fromkeys((*self.readings.notices, *found, *self._unused_chart_notices()))
        return tuple(map(self.readings.numbered, notices))

    @property
    def warnings(self) -> list[Notice]:
        return [notice for notice in self.notices if notice.level == "warning"]

    def _unused_chart_notices(self) -> list[Notice]:
        charted = [quantity(n).label for n in self.readings.inputs if n.startswith("chart_")]
        if not charted or self.readings.options.method == "thesis":
            return []
        return [
            Notice(
                text("sanity.chart_unused", names=charted), Place(self.readings.file), level="note"
            )
        ]

    @cached_property
    def comparisons(self) -> list[Comparison]:
        steps = (steps[0] for steps in self.standard.calculation.plan.values())
        return [
            step for step in steps if isinstance(step, Comparison) and self.standard.has(step.name)
        ]

    @cached_property
    def allowed(self) -> list[Array]:
        """For each comparison, how far each run may lie from theory."""
        accuracy = self.experiment.accuracy(self.standard)
        return [allowed_difference(self.standard, each, accuracy) for each in self.comparisons]

    @cached_property
    def agreement(self) -> Array:
        """For each run, whether its measurements meet their theory; empty if none can say."""
        verdicts = np.full(len(self.readings), "", dtype=object)
        for comparison, allowed in zip(self.comparisons, self.allowed, strict=True):
            verdicts[present(allowed) & (verdicts == "")] = "yes"
            verdicts[np.abs(self.standard[comparison.name]) > allowed] = "no"
        return verdicts

    def names(self, view: View) -> list[str]:
        """Return a view's quantities, with ``pressure`` expanded to ``pressure_1`` and so on."""
        declared = {*self.runs.calculation.values}
        return [
            each
            for name in (*view.names, *filter(self.runs.has, view.where_known))
            for each in (
                [name]
                if name in declared or not quantity(name).numbered
                else self.runs.numbered(name)
            )
        ]

    def columns(self, view: View) -> dict[str, Array]:
        """Return the columns of one csv file in data/processed, by their headers."""
        runs, names = view.select(self.runs), self.names(view)
        columns = {"run": runs.numbers} | {quantity(name).column: runs[name] for name in names}
        for name in names:
            if not quantity(name).is_text:
                columns[f"u_{quantity(name).column}"] = runs.standard_uncertainty(name)
        columns["agrees_with_theory"] = self.agreement[runs.rows]
        if self.readings.options.synthetic:
            columns["source"] = np.full(len(runs), self.readings.options.source, dtype=object)
        return columns
