"""The folder that CONTRIBUTING.md starts from works, and each thing forgotten is named."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import pipeline
from pipeline.calculation.steps import Step
from pipeline.experiments import EXPERIMENTS as DECLARED
from pipeline.experiments.shared import Overlay, View, method
from pipeline.experiments.shared.declaration import checked_experiment
from pipeline.glossary import _from_entry
from pipeline.ingest.guess.naming.experiment_vocabulary import _own_meaning
from pipeline.ingest.notation.headers import interpret
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.sections import build_report
from pipeline.vocabulary.dialects import Dialect, dialects
from tests.support import DATA, EXPERIMENTS, assert_matches, example, reduction, section

SAMPLE = DATA / "new-experiment"
REYNOLDS = DECLARED["reynolds"]


def test_the_sample_folder_gives_results_and_a_chapter(tmp_path):
    package = shutil.copytree(Path(pipeline.__file__).parent, tmp_path / "pipeline")
    for added in DECLARED.keys() - set(EXPERIMENTS):  # it may have been copied from the sample
        shutil.rmtree(package / "experiments" / added.replace("-", "_"))
    folder = shutil.copytree(SAMPLE / "jet", package / "experiments/jet")
    (tmp_path / "data/raw").mkdir(parents=True)
    shutil.copy(folder / "example.csv", tmp_path / "data/raw/jet.csv")
    command = [sys.executable, "-m", "pipeline", "run", "--format", "html", "--jobs", "1"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    results = pd.read_csv(tmp_path / "data/processed/jet/results.csv")
    assert_matches(results, pd.read_csv(SAMPLE / "jet.csv"))
    page = (tmp_path / "reports/jet/report.html").read_text(encoding="utf-8")
    assert "The force on the plate rises from 0.76 N to 3.02 N as the velocity rises." in page


@pytest.mark.parametrize(
    ("x", "y", "conclusion"),
    [
        ("volume", "discharge", "rises from 6.33 mL/s to 44.2 mL/s as the volume rises"),
        ("dye", "discharge", "is 6.33 mL/s to 44.2 mL/s in these runs"),
    ],
)
def test_the_default_chapter_claims_only_a_trend_that_is_there(monkeypatch, x, y, conclusion):
    plain = replace(REYNOLDS, own_chapter=None, overlay=Overlay(x, y))
    monkeypatch.setitem(DECLARED, "reynolds", plain)
    (concluded,) = section(build_report(reduction(example("reynolds"))), "Conclusions")
    assert concluded.text == f"The discharge {conclusion}."  # 190 and 1325 mL in 30 s


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Head over the weir (mm)", "weir_head"),
        ("Cd", "discharge_coefficient"),
        ("Discharge coefficient", "discharge_coefficient"),
        ("Ideal discharge (L/s)", "ideal_discharge"),
    ],
)
def test_without_words_of_its_own_an_experiment_goes_by_its_labels(monkeypatch, header, name):
    """Elsewhere, "Cd" is the coefficient of the notch that measures the flow."""
    monkeypatch.setitem(dialects(), "reynolds", Dialect(title="reynolds"))
    weir = with_form(columns=("volume", "time", "weir_head"))
    weir = replace(weir, results=View("ideal_discharge discharge_coefficient"))
    form = checked_experiment(package("reynolds", weir)).form
    assert _own_meaning(header, interpret(header).unit, form).names == (name,)


def test_a_chapter_that_uses_no_property_of_the_fluid_still_names_it(monkeypatch):
    steps = [Step("area", lambda diameter: 0.785 * diameter**2)]
    monkeypatch.setitem(DECLARED, "reynolds", replace(REYNOLDS, steps=lambda readings: steps))
    runs = reduction(example("reynolds")).runs
    assert str(method.fluid(runs, Composer(runs.readings.options))).startswith(
        "The fluid is water ("
    )


def package(folder, experiment):
    return SimpleNamespace(__name__=f"pipeline.experiments.{folder}", EXPERIMENT=experiment)


def with_form(**changes):
    return replace(REYNOLDS, form=replace(REYNOLDS.form, **changes))


@pytest.mark.parametrize(
    ("folder", "experiment", "advice"),
    [
        ("no_such", None, "must set EXPERIMENT"),
        ("no_such", REYNOLDS, 'must be named "no-such"'),
        ("no_such", with_form(name="no-such"), "wording.toml must have title.en"),
        ("reynolds", with_form(needs=(("diameter",),)), "pipe_flow.need"),
        ("reynolds", with_form(columns=("colour",)), '"colour" is not a quantity'),
        ("reynolds", replace(REYNOLDS, results=View("velocty")), '"velocty" is not a quantity'),
    ],
)
def test_a_faulty_declaration_says_what_to_add(folder, experiment, advice):
    with pytest.raises(ValueError, match=advice):
        checked_experiment(package(folder, experiment))


def test_a_misspelt_parameter_does_not_just_leave_a_column_empty(monkeypatch):
    step = Step("velocity", lambda discharge, aera: discharge / aera)
    monkeypatch.setitem(DECLARED, "reynolds", replace(REYNOLDS, steps=lambda readings: [step]))
    with pytest.raises(ValueError, match='"aera" is not a quantity'):
        pipeline.reduce(example("reynolds"))


@pytest.mark.parametrize("entry", [{"en": "Force"}, {"en": "Force", "id": "Gaya", "units": "N"}])
def test_a_faulty_quantity_is_named(entry):
    with pytest.raises(ValueError, match=r"\[force\] must have a label"):
        _from_entry("force", entry, Path("quantities.toml"), "jet")


def test_an_experiment_in_still_water_needs_no_flow(monkeypatch):
    steps = [Step("area", lambda diameter: 0.785 * diameter**2)]
    monkeypatch.setitem(DECLARED, "reynolds", replace(REYNOLDS, steps=lambda readings: steps))
    assert len(pipeline.reduce(example("reynolds")).table) == 12
