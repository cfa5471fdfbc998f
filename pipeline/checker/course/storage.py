"""Store each result in reports/check, so that one can be checked without the rest."""

import csv
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pipeline.checker.course import gradebook
from pipeline.checker.course.cohort import Cohort, Result
from pipeline.checker.course.marking import Marking
from pipeline.checker.course.request import CheckRequest
from pipeline.checker.course.roster import Roster
from pipeline.checker.outcome import Checked, Finding, Student, Unchecked
from pipeline.files.paths import room_in, safe_name
from pipeline.files.retry import retried
from pipeline.messages.problems import Place
from pipeline.messages.text import Text
from pipeline.work_folder.naming import source_of

_FILE, _ROSTER, _TERMS, _FEEDBACK = ".results.json", ".roster.json", ".terms.json", "feedback"
_PLAIN = (
    "file",
    "experiment",
    "method",
    "synthetic",
    "readings_digest",
    "runs",
    "own_mark",
    "accepted_mark",
    "comment",
    "is_reviewed",
)
_FOR_REUSE = ("lang", "digest", "chosen", "made", "details")
_LONGEST_ENDING = 24  # a number, a suffix, and what marks a kept copy
_UNUSABLE = (FileNotFoundError, ValueError, LookupError, TypeError, csv.Error)


def files(checked: Cohort, out: Path) -> dict[str, bytes]:
    requests = list(dict.fromkeys(result.request for result in checked.results if result.request))
    results = [
        _as_data(result, out)
        | {"terms": requests.index(result.request) if result.request else None}
        for result in checked.results
    ]
    stored: dict[str, object] = {
        _FILE: results,
        _TERMS: [_request_as_data(request, out) for request in requests],
    }
    if roster := checked.roster:
        stored[_ROSTER] = [roster.header, *roster.rows]
    return {name: json.dumps(data).encode() for name, data in stored.items()}


def load_roster(folder: Path) -> Roster | None:
    with suppress(*_UNUSABLE):
        header, *rows = json.loads(retried((folder / _ROSTER).read_bytes))
        return Roster.of(header, rows)
    return None


def load(folder: Path, out: Path) -> list[Result]:
    requests = b"[]"
    with suppress(FileNotFoundError):
        requests = retried((folder / _TERMS).read_bytes)
    with suppress(*_UNUSABLE):
        return list(_results(retried((folder / _FILE).read_bytes), requests, out.resolve()))
    with suppress(*_UNUSABLE):  # the first release left only its gradebook
        rows = gradebook.rows_of(retried((folder / "gradebook.csv").read_bytes))
        results = [Result(Checked(str(row["file"])), is_earlier=True, row=row) for row in rows]
        return with_pages(results, folder)
    return []


@lru_cache(maxsize=1)  # the page asks again at each click
def _results(stored: bytes, requests: bytes, out: Path) -> tuple[Result, ...]:
    request = {}
    with suppress(*_UNUSABLE):
        request = {index: _terms(data, out) for index, data in enumerate(json.loads(requests))}
    return tuple(_result(data, out, request.get(data.get("terms"))) for data in json.loads(stored))


def with_pages(results: Sequence[Result], folder: Path) -> list[Result]:
    """Give the feedback of each new result a name that is unique, whatever its case."""
    room = room_in(folder / _FEEDBACK, _LONGEST_ENDING)
    taken, named = {result.page.casefold() for result in results}, []
    for number, result in enumerate(results, 1):
        if not (page := result.page):
            name, number_there, platform = result.checked.student
            own = (
                f"{name} {number_there}"
                if platform
                else str(Path(result.checked.file).with_suffix(""))
            )
            stem = safe_name(own)
            page = f"{_FEEDBACK}/{safe_name(stem[-room:])}"
            while page.casefold() in taken:
                page = f"{page}-{number}"
            taken.add(page.casefold())
        named.append(replace(result, page=page))
    return named


def _request_as_data(request: CheckRequest, out: Path) -> dict[str, Any]:
    files = (request.readings, request.marking_file, request.roster_file)
    return {
        "paths": [source_of(path, out) for path in request.paths],
        "overrides": request.overrides,
        "files": [path and source_of(path, out) for path in files],
        "key": request.key and source_of(request.key, out),
        "hints": request.hints,
        "with_feedback": request.with_feedback,
    }


def _terms(data: dict[str, Any], out: Path) -> CheckRequest:
    paths = tuple((out / path).resolve() for path in data["paths"])
    readings, marking, roster = (path and (out / path).resolve() for path in data["files"])
    key = (out / data["key"]).resolve() if data.get("key") else None
    flags = data["hints"], data["with_feedback"]
    return CheckRequest(paths, data["overrides"], readings, marking, roster, *flags, key=key)


def _as_data(result: Result, out: Path) -> dict[str, Any]:
    """Return what the gradebook needs of a result, and what a later check needs to reuse it."""
    checked = result.checked
    return {
        "checked": {key: getattr(checked, key) for key in _PLAIN},
        "student": checked.student,
        "doubts": [doubt.as_data() for doubt in checked.doubts],
        "unchecked": [(each.place.cell, each.header) for each in checked.unchecked],
        "lines": [at for at, finding in enumerate(checked.findings) if finding.line],
        "error": checked.error and checked.error.as_data(),
        "findings": [
            (f.run, f.quantity, f.submitted, f.verdict, f.mistake, f.is_reading)
            for f in checked.findings
        ],
        "for_next_time": {key: getattr(result, key) for key in _FOR_REUSE},
        "places": [path and source_of(path, out) for path in (result.source, result.root)],
        "marking": asdict(result.marking),
        "shares_readings": result.shares_readings,
        "page": result.page,
        "row": result.row,
    }


def _result(data: dict[str, Any], out: Path, request: CheckRequest | None) -> Result:
    nowhere = Place()
    findings = [
        Finding(run, name, nowhere, submitted, None, verdict, mistake=mistake, is_reading=altered)
        for run, name, submitted, verdict, mistake, altered in data["findings"]
    ]
    for at in data.get("lines", ()):
        findings[at].line = "="
    checked = Checked(
        **data["checked"], findings=findings, student=Student(*data.get("student", ()))
    )
    checked.doubts = [Text(**doubt) for doubt in data.get("doubts", ())]
    checked.unchecked = [
        Unchecked(Place(cell=cell), header, Text("", ""))
        for cell, header in data.get("unchecked", ())
    ]
    checked.error = data["error"] and Text(**data["error"])
    source, root = (place and (out / place).resolve() for place in data["places"])
    return Result(
        checked,
        source,
        root,
        Marking(**data["marking"]),
        data["shares_readings"],
        page=data["page"],
        is_earlier=True,
        row=data["row"],
        request=request,
        **data.get("for_next_time", {}),  # an earlier release stored none
    )
