"""Each elbow's measured K: what follows the thesis's tables and figures in the files."""

from collections.abc import Iterator

from pipeline.calculation.fitting import Estimate, fit
from pipeline.calculation.runs import Runs
from pipeline.experiments.shared import Outcome
from pipeline.experiments.shared.naming import subjects
from pipeline.experiments.valve_elbow.thesis import Materials
from pipeline.glossary import split_number
from pipeline.inputs.readings import Array
from pipeline.messages.text import joined, texts_of
from pipeline.reporting.document.composer import Composer, Row

_t = texts_of("valve-elbow")


def fitted_ks(pipe: Runs) -> dict[str, Estimate]:
    """Fit each elbow's K as the slope of its loss against the velocity head."""

    def misfit(k: float, run_k: Array, velocity_head: Array) -> Array:
        return (run_k - k) * velocity_head

    names = pipe.numbered("k_measured")
    fitted = {k: fit(misfit, (1,), pipe, k, "velocity_head", is_linear=True) for k in names}
    return {name: k for name, k in fitted.items() if k}


def write(runs: Runs, page: Composer) -> None:
    materials, elbows = Materials(runs, page), runs.numbered("k_measured")
    materials.figure("valve_angle", {"discharge": ""}, kind="marks")
    if not elbows:
        return
    materials.table("measured_k", *elbows, "elbow_k")
    rows: list[Row] = [
        {
            "material": name,
            **dict(page.cached(fitted_ks, pipe).items()),
            "elbow_k": pipe.first("elbow_k"),
        }
        for name, pipe in materials.pipes
    ]
    page.summary_table("fitted-k", _t("fitted_k"), rows)


def outcomes(runs: Runs, page: Composer) -> Iterator[Outcome]:
    for name, pipe in subjects(runs, page):
        for key, k in page.cached(fitted_ks, pipe).items():
            elbow = _t("elbow", number=split_number(key)[1])
            yield Outcome(pipe.having(key), joined([name, elbow]), "fitted_k", k)
        fastest = pipe.highest("discharge")
        for key in ("discharge", "head_loss_total_darcy"):
            estimate = Estimate.of(fastest, key)
            yield Outcome(fastest, _t("at_most_flow", pipe=name), key, estimate, is_fitted=False)
