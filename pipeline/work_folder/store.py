"""data/processed: the results, and all it takes to build the report again without the sheet."""

import csv
import io
import json
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.files.paths import relative_path
from pipeline.glossary import quantity
from pipeline.inputs.options import Options, located
from pipeline.inputs.readings import (
    Array,
    Correction,
    LeftOut,
    Origin,
    Reading,
    Readings,
    Spread,
    Trust,
    present,
)
from pipeline.messages.problems import Notice, Place, refusal
from pipeline.messages.text import Text, text
from pipeline.reduction.results import Reduction
from pipeline.reporting.formats.tables import defused
from pipeline.reporting.sections.inputs import origins

FORMAT_VERSION = 1


def files(reduction: Reduction, folder: Path = Path()) -> dict[str, bytes]:
    """Make the files to store in ``folder``. A Word template's path is saved relative to it."""
    views = reduction.experiment.files
    stored = {f"{name}.csv": as_csv(reduction.columns(view)) for name, view in views.items()}
    stored["readings.csv"] = as_csv(_reading_columns(reduction.readings))
    provenance = json.dumps(_provenance(reduction, folder), indent=1, ensure_ascii=False) + "\n"
    return stored | {"provenance.json": provenance.encode(errors="replace")}


def as_csv(columns: Mapping[str, Array]) -> bytes:
    """Write columns with every digit. A value that is not finite leaves its field empty."""
    import pandas as pd

    # Text stays of the type object, since pandas's own string type may refuse broken Unicode.
    series = {name: pd.Series(_as_stored(v), dtype=v.dtype) for name, v in columns.items()}
    table = pd.DataFrame(series, copy=False)
    file = io.BytesIO()
    table.to_csv(file, index=False, lineterminator="\n", errors="replace")
    return file.getvalue()


def _as_stored(values: Array) -> Array:
    if values.dtype == object:
        return np.array([defused(word) for word in values], object)
    return np.where(np.isinf(values), np.nan, values) if values.dtype == float else values


def _reading_columns(readings: Readings) -> dict[str, Array]:
    columns = {"run": readings.numbers}
    for name, reading in readings.inputs.items():
        columns |= zip(
            _column_names(name, reading.repeats.shape[1]), reading.repeats.T, strict=True
        )
    if readings.options.synthetic:
        columns["source"] = np.full(len(readings), readings.options.source, dtype=object)
    return columns


def load(folder: Path, name: str, overrides: Mapping[str, object]) -> Reduction:
    """Read back what ``files`` made, in this release or in any earlier one."""
    place = Place(f"data/processed/{name}")
    try:
        provenance = json.loads((folder / "provenance.json").read_text(encoding="utf-8-sig"))
        if provenance["format_version"] > FORMAT_VERSION:
            raise refusal(text("work.newer_format"), place)
        with (folder / "readings.csv").open(encoding="utf-8-sig", newline="") as file:
            columns = {column[0]: column[1:] for column in zip(*csv.reader(file), strict=True)}
        options = provenance["options"]
        options["word_template"] = located(options.get("word_template", ""), folder)
        reduction = _reduction(name, provenance, columns)
        if len(reduction.runs) != provenance["runs"]:
            raise ValueError
    except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
        raise refusal(text("work.damaged_store"), place) from error
    return reduction.with_options(overrides)


def _column_names(name: str, repeats: int) -> list[str]:
    column = quantity(name).column
    return (
        [column]
        if repeats == 1
        else [column.replace(name, f"{name}_repeat_{n + 1}", 1) for n in range(repeats)]
    )


def _provenance(reduction: Reduction, folder: Path) -> dict[str, Any]:
    readings, runs = reduction.readings, reduction.runs
    options, settings = asdict(readings.options), {}
    if template := readings.options.template_file:
        options["word_template"] = relative_path(folder, template)
    for name, origin in [
        *origins(runs),
        *((n, reading.origin) for n, reading in readings.inputs.items()),
    ]:
        values = runs[name][present(runs[name])]
        is_constant = len(values) > 0 and (values == values[0]).all()
        settings[name] = {
            "value": values.item(0) if is_constant else None,
            "unit": quantity(name).unit,
            "origin": origin.kind,
            "where": origin.text.as_data(),
        }
    return {
        "format_version": FORMAT_VERSION,
        "headloss_version": version("headloss"),
        "file": readings.file,
        "sha256": dict(reduction.sources),
        "runs": len(readings),
        "synthetic": readings.options.synthetic,
        "reading": readings.trust.level,
        "reading_doubts": [reason.as_data() for reason in readings.trust.reasons],
        "options": options,
        "settings": settings,
        "repeats": {name: reading.repeats.shape[1] for name, reading in readings.inputs.items()},
        "uncertainty": {name: asdict(spread) for name, spread in readings.uncertainty.items()},
        "resolution": dict(readings.resolution),
        "left_out": [_without_cells(each) for each in readings.left_out],
        "corrected": [asdict(each) for each in readings.corrected],
        "warnings": [_as_data(notice) for notice in reduction.warnings],
        "notes": [_as_data(notice) for notice in reduction.notices if notice.level == "note"],
    }


def _without_cells(left_out: LeftOut) -> dict[str, Any]:
    data = asdict(left_out) | {"reason": left_out.reason.as_data()}
    return {name: value for name, value in data.items() if name != "cells"}


def _as_data(notice: Notice) -> dict[str, Any]:
    return {"text": notice.text.as_data(), "place": asdict(notice.place), "runs": list(notice.runs)}


def _reduction(name: str, provenance: Mapping[str, Any], columns: Mapping[str, Any]) -> Reduction:
    inputs = {}
    for input_name, repeats in provenance["repeats"].items():
        typed = [columns[column] for column in _column_names(input_name, repeats)]
        if quantity(input_name).is_text:
            values = np.array(
                [[word.removeprefix("'") for word in words] for words in typed], object
            )
        else:
            values = np.array([[float(number or "nan") for number in numbers] for numbers in typed])
        setting = provenance["settings"][input_name]
        inputs[input_name] = Reading(
            values.T.copy(), Origin(setting["origin"], Text(**setting["where"]))
        )
    options = provenance["options"]
    readings = Readings(
        provenance["file"],
        inputs,
        Options(**options | {name: tuple(options.get(name, ())) for name in ("figures", "plots")}),
        {input_name: Spread(**spread) for input_name, spread in provenance["uncertainty"].items()},
        provenance["resolution"],
        trust=Trust(
            provenance.get("reading", ""),
            tuple(Text(**reason) for reason in provenance.get("reading_doubts", ())),
        ),
        left_out=tuple(
            LeftOut(**each | {"reason": Text(**each["reason"]), "place": Place(**each["place"])})
            for each in provenance.get("left_out", ())
        ),
        corrected=tuple(
            Correction(**each | {"place": Place(**each["place"])})
            for each in provenance.get("corrected", ())
        ),
    )
    row_of = {number: row for row, number in enumerate(readings.numbers.tolist())}
    notices = tuple(
        readings.numbered(
            Notice(
                Text(**n["text"]), Place(**n["place"]), tuple(row_of[r] for r in n["runs"]), level
            )
        )
        for level in ("warning", "note")
        for n in provenance[f"{level}s"]
    )
    return Reduction(name, readings, provenance["sha256"], notices)
