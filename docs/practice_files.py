"""Make the walk-throughs' synthetic examples: ``python -m docs.practice_files``.

The readings come from the ``fluids`` library, with seeded scatter. The students' results are worked
out here in plain Python, so that they owe nothing to the checker.
"""

import io
import math
import random
import zipfile
from pathlib import Path

from fluids.friction import friction_factor

from pipeline.reporting.formats.excel import writing

ROOT = Path(__file__).parents[1]
FOLDERS = (ROOT / "pipeline/examples/practice", ROOT / "data/practice")
GRAVITY = 9.81
BORE, LENGTH = 0.0136, 1.5
VISCOSITY = 8.54e-7  # water at 27 °C
STUDENTS = {"Ani": {}, "Budi": {"slip": 2}, "Citra": {"as_fanning": True}, "Dedi": {}}
FIRST_ID = 101


def reading(speed, litres, scatter):
    """A timing in seconds, and the two water levels in metres."""
    seconds = litres / 1000 / (speed * math.pi * BORE**2 / 4)
    loss = friction_factor(speed * BORE / VISCOSITY) * LENGTH / BORE * speed**2 / (2 * GRAVITY)
    loss *= scatter.gauss(1, 0.015)
    return seconds, 0.45 + loss / 2, 0.45 - loss / 2


def odd_sheet(week, speeds):
    """Its headers are a group's own words, its levels have no unit, and it has two lengths."""
    scatter = random.Random(week)
    rows = [
        [f"Pipe friction, week {week}"],
        ["Source", "synthetic data"],
        ["Diameter", "13,6 mm"],
        ["Pipe length", "200 cm"],
        ["Tap to tap", "150 cm"],
        ["Temperature", "27 °C"],
        [],
        ["No", "Volume (L)", "Time (s)", "Again", "Glass A", "Glass B"],
    ]
    for number, speed in enumerate(speeds, 1):
        seconds, upstream, downstream = reading(speed, 5, scatter)
        timings = [round(seconds + scatter.gauss(0, 0.2), 1) for _ in range(2)]
        rows.append([number, 5, *timings, round(100 * upstream, 1), round(100 * downstream, 1)])
    return rows


def mistyped(rows):
    """The letter l in place of the digit 1, in cell C11."""
    rows[10][2] = str(rows[10][2]).replace("1", "l", 1)
    return rows


def handout(name, *, as_formulas=False, as_fanning=False, slip=None):
    """A filled-in handout. ``slip`` is the run whose velocity is typed ten times too large."""
    scatter = random.Random(name)
    headers = ["Run", "Volume (L)", "Time (s)", "H1 (mm)", "H2 (mm)"]
    rows = [
        ["Source", "synthetic data"],
        ["Diameter (mm)", 1000 * BORE],
        ["Length (m)", LENGTH],
        ["Kinematic viscosity (m2/s)", VISCOSITY],
        [],
        [*headers, "Q (L/s)", "V (m/s)", "Re", "hf (m)", "f"],
    ]
    for run, speed in enumerate((0.6, 0.9, 1.3, 1.7), 1):
        seconds, *levels = reading(speed * scatter.uniform(0.9, 1.1), 5, scatter)
        seconds, (upstream, downstream) = round(seconds, 1), (round(1000 * x) for x in levels)
        discharge = 5 / seconds
        velocity = discharge / 1000 / (math.pi * BORE**2 / 4) * (10 if run == slip else 1)
        loss = (upstream - downstream) / 1000
        friction = loss * 2 * GRAVITY * BORE / (LENGTH * velocity**2)
        friction /= 4 if as_fanning else 1
        results = [discharge, velocity, velocity * BORE / VISCOSITY, loss, friction]
        if as_formulas:
            results = list(zip(key_formulas(len(rows) + 1), results, strict=True))
        else:
            results = [float(f"{value:.4g}") for value in results]
        rows.append([run, 5, seconds, upstream, downstream, *results])
    return rows


def key_formulas(row):
    return [
        f"=B{row}/C{row}",
        f"=F{row}/1000/(PI()*($B$2/1000)^2/4)",
        f"=G{row}*($B$2/1000)/$B$4",
        f"=(D{row}-E{row})/1000",
        f"=I{row}*2*9.81*($B$2/1000)/($B$3*G{row}^2)",
    ]


def workbook(rows):
    """A cell that is a pair is a formula with its value."""
    target = io.BytesIO()
    with writing.workbook(target) as book:
        sheet, heading = writing.add_sheet(book, "Data"), book.add_format(writing.HEADING)
        sheet.set_column(0, 0, max(len(str(row[0])) for row in rows if row))
        sheet.set_column(1, max(map(len, rows)), 13)
        for number, row in enumerate(rows):
            style = heading if number and not rows[number - 1] else None
            for column, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write_formula(number, column, cell[0], None, cell[1])
                else:
                    sheet.write(number, column, cell, style)
    return target.getvalue()


def moodle_download():
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for number, (name, mistake) in enumerate(STUDENTS.items(), FIRST_ID):
            member = zipfile.ZipInfo(f"{name}_{number}_assignsubmission_file/lab.xlsx")
            archive.writestr(member, workbook(handout(name, **mistake)))
    return target.getvalue()


def grading_worksheet():
    lines = ["Identifier,Full name,Grade,Maximum Grade,Last modified (grade),Feedback comments"]
    lines += (f"Participant {n},{name},,100.00,-," for n, name in enumerate(STUDENTS, FIRST_ID))
    return "".join(f"{line}\n" for line in lines).encode()


def files():
    return {
        "week1.xlsx": workbook(mistyped(odd_sheet(1, (0.5, 0.8, 1.1, 1.4, 1.8)))),
        "week2.xlsx": workbook(odd_sheet(2, (0.45, 0.7, 0.95, 1.2, 1.5, 1.75, 2.0))),
        "key.xlsx": workbook(handout("key", as_formulas=True)),
        "class.zip": moodle_download(),
        "grades.csv": grading_worksheet(),
    }


if __name__ == "__main__":
    for folder in FOLDERS:
        folder.mkdir(exist_ok=True)
        for name, content in files().items():
            (folder / name).write_bytes(content)
