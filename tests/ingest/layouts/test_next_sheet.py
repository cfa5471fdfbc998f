"""A confirmed layout reads the next sheet rightly, or asks. The readings are synthetic."""

import random
import re
import shutil
from dataclasses import dataclass, field

import docx
import numpy as np
import pytest

import pipeline
from pipeline.reduction.from_sheet import understand
from pipeline.work_folder.confirming import confirm
from pipeline.work_folder.layouts import forget_layout
from tests.ingest.bench import PLAIN, as_text, assert_read, edited, refusal, save, table
from tests.support import EXPERIMENTS, example, headloss

WEEK_1 = [
    ["Praktikum 2, minggu 1"],
    ["Lubang", 12.5, "mm"],
    [],
    ["No", "Bak (L)", "Jam (s)", "Kiri (mm)", "Kanan (mm)"],
    [1, 5, 50, 210, 110],
    [2, 5, 40, 260, 100],
    [3, 5, 25, 440, 80],
]
RECIPE = {
    "experiment": "friction",
    "diameter": "=B2 [mm]",
    "length": "1.2 m",
    "runs": [
        {
            "volume": "=B5:B7 [L]",
            "time": "=C5:C7 [s]",
            "head_1": "=D5:D7 [mm]",
            "head_2": "=E5:E7 [mm]",
        }
    ],
}


@pytest.fixture
def next_week(tmp_path):
    confirm(save(tmp_path, as_text(WEEK_1), name="week1"), {}, RECIPE)
    return lambda rows, **more: save(tmp_path, as_text(rows), name="week2", **more)


def values_of(path):
    return repr(sorted(understand(path, {}).readings.values.items()))


def doubts(path):
    return " ".join(understand(path, {}).layout.settings.unsure)


def test_the_next_sheet_needs_nothing_and_is_told_what_was_carried_over(next_week):
    results = pipeline.reduce(next_week([["Kelas B"], *edited(WEEK_1, B2=10), [4, 5, 20, 700, 60]]))
    assert list(results.table["head_loss_measured_m"]) == pytest.approx([0.1, 0.16, 0.36, 0.64])
    assert results.table["velocity_m_s"][0] == pytest.approx(1e-4 / (np.pi * 0.01**2 / 4))
    assert (
        "confirmed on week1.csv, which also gives these values: Length 1.2 m" in results.warnings[0]
    )


def test_the_rigs_file_alone_serves_another_folder(tmp_path, next_week):
    (elsewhere := tmp_path / "student").mkdir()
    shutil.copy(tmp_path / "rig.toml", elsewhere)
    document = docx.Document()
    document.add_paragraph("Laporan praktikum")
    for rows in (WEEK_1[1:2], WEEK_1[3:6]):
        cells = document.add_table(len(rows), len(rows[0]))
        for (row, column), value in np.ndenumerate(np.array(rows, object)):
            cells.cell(row, column).text = str(value)
        document.add_paragraph("")
    document.save(elsewhere / "laporan.docx")
    found = understand(elsewhere / "laporan.docx", {})
    assert (list(found.readings["head_1"]), found.layout.settings.unsure) == ([0.21, 0.26], ())


def test_the_sheets_own_settings_come_first_and_it_may_opt_out(next_week):
    assert understand(next_week(WEEK_1, toml='length = "2 m"'), {}).readings["length"][0] == 2
    assert understand(next_week(WEEK_1, toml="same_rig = false"), {}).layout is None


def test_a_header_that_changed_is_the_only_question_and_its_answer_settles_it(tmp_path):
    rows = edited(WEEK_1, E4="H2 (mm)")
    confirm(save(tmp_path, as_text(rows), name="week1"), {}, RECIPE)
    path = save(tmp_path, as_text(edited(rows, E4="H2 (cm)", E5=11, E6=10, E7=8)), name="week2")
    (question,) = understand(path, {}).problems
    assert 'takes head_2 from under "H2 (mm)"' in question.message.en
    assert headloss("map", path, "--yes").exit_code == 0
    assert list(pipeline.reduce(path).table["head_loss_measured_m"]) == pytest.approx(
        [0.1, 0.16, 0.36]
    )


def test_a_label_whose_unit_changed_is_asked_for(next_week):
    assert 'finds diameter by the words "Lubang mm"' in refusal(next_week(edited(WEEK_1, C2="cm")))


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ([*WEEK_1, [], *WEEK_1[3:]], "A4 and A9 all have the layout's headers"),
        ([*WEEK_1, [None, 5, 38.3, 303.3, 96.7]], "Cell A8 is empty"),
        (edited(WEEK_1, F6="dibuang"), 'Cell F6 says "dibuang"'),
        (edited(WEEK_1, F4="Time 2 (s)", F5=51, F6=41, F7=26), 'column "Time 2 (s)" is new'),
        (edited(WEEK_1, A3="Length (m)", B3=2), 'B3 gives the length as "2"'),
        (edited(WEEK_1, A1="Manometer raksa"), "gives the manometer"),
    ],
    ids=["another table", "bare means", "a remark", "a repeat", "a size", "a liquid"],
)
def test_what_is_new_is_a_doubt(next_week, rows, says):
    assert says in doubts(next_week(rows))


def test_two_layouts_that_disagree_are_a_doubt_until_one_is_forgotten(tmp_path, next_week):
    other = save(tmp_path, as_text(WEEK_1), name="other")
    confirm(other, {}, RECIPE | {"length": "3 m"})
    assert "layout of week1.csv fits this sheet too" in doubts(next_week(WEEK_1))
    forget_layout(other)
    assert doubts(next_week(WEEK_1)) == ""


def test_rows_picked_one_by_one_are_always_a_doubt(tmp_path):
    block = {name: formula.replace("7", "6") for name, formula in RECIPE["runs"][0].items()}
    confirm(save(tmp_path, as_text(WEEK_1), name="week1"), {}, RECIPE | {"runs": [block]})
    assert "picked one by one" in doubts(save(tmp_path, as_text(WEEK_1)))


def test_a_duct_with_a_row_for_each_flow_may_gain_a_flow(tmp_path):
    rows = [["Bore (mm)", 25, 10, 25], [], ["Q (L/s)", "A (mm)", "B (mm)", "C (mm)"]]
    rows += [[0.08, 298, 247, 290], [0.12, 296, 180, 280]]
    block = {"diameter": "=TRANSPOSE(B1:D1) [mm]", "tap": '=VSTACK("A", "B", "C")'}
    blocks = [
        block | {"discharge": f"=A{n} [L/s]", "static_head": f"=TRANSPOSE(B{n}:D{n}) [mm]"}
        for n in (4, 5)
    ]
    recipe = {"experiment": "bernoulli", "runs": blocks}
    confirm(save(tmp_path, as_text(rows), name="week1"), {}, recipe)
    found = understand(save(tmp_path, as_text([*rows, [0.15, 294, 110, 270]])), {})
    assert list(found.readings["static_head"][-3:]) == pytest.approx([0.294, 0.11, 0.27])
    assert (len(found.readings), found.layout.settings.unsure) == (9, ())


def test_another_benchs_sheet_is_not_taken_for_the_rigs(tmp_path):
    rows = [["Volume (L)", "Time (s)"], [1, 50], [1, 20]]
    block = {"volume": "=A2:A3 [L]", "time": "=B2:B3 [s]", "diameter": "9 mm"}
    confirm(
        save(tmp_path, as_text(rows), name="dye"), {}, {"experiment": "reynolds", "runs": [block]}
    )
    path = save(tmp_path, as_text(edited(rows, C1="Δh (mm)", C2=30, C3=160)))
    assert understand(path, {"length": "1 m", "diameter": "9 mm"}).options.experiment == "friction"


def test_a_layout_that_was_tampered_with_gets_a_message(tmp_path, next_week):
    rig = tmp_path / "rig.toml"
    rig.write_text(re.sub(r"read = .*", 'read = "x"', rig.read_text("utf-8")), "utf-8")
    assert "Delete its [[layouts]] entry" in refusal(next_week(WEEK_1))


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_examples_layout_reads_a_copy_with_a_line_added(tmp_path, name):
    first = confirm(save(tmp_path, example(name).read_text("utf-8"), name="week1"), {})
    found = understand(save(tmp_path, "Minggu 2\n\n" + example(name).read_text("utf-8")), {})
    assert (found.problems, found.layout.settings.unsure) == ([], ())
    assert repr(found.readings.values) == repr(first.readings.values)
    assert found.options.source == first.options.source


@dataclass
class Lab:
    """A week's readings of two pipes, and the means to type them up in one lab's own way."""

    rng: random.Random
    is_sideways: bool
    in_rows: bool
    """Whether a run's timings stand under one another."""
    order: list[str] = field(default_factory=lambda: ["no", "volume", "time", "drop"])
    headers: dict[str, str] = field(
        default_factory=lambda: {
            "no": "No",
            "volume": "Isi (mL)",
            "time": "Jam",
            "drop": "Beda (mm)",
        }
    )
    repeats: int = 2
    drop_scale: float = 1
    above: int = 0
    pipes: tuple[str, ...] = ("Kaca", "Besi")
    sizes: tuple[int, ...] = (3, 4)
    extra: str = ""

    def sheet(self):
        """The rows, the blocks that state them, and each run's pipe, bore, flow and loss."""
        rows, blocks, truth = [[f"Catatan {n}"] for n in range(self.above)], [], []
        for pipe, size in zip(self.pipes, self.sizes, strict=False):
            bore = self.rng.randint(8, 20)
            rows += [[f"Percobaan {pipe}"], [f"Lubang {pipe}", bore, "mm"]]
            label, runs = len(rows), [self.run(number + 1) for number in range(size)]
            truth += [(pipe, bore, r["volume"] / np.mean(r["time"]), r["drop"]) for r in runs]
            table = self.table(runs)
            blocks.append(self.block(pipe, label, len(rows) + 2, table))
            rows += [
                [],
                *(map(list, zip(*table, strict=True)) if self.is_sideways else table),
                [],
                [],
            ]
        return rows, blocks, truth

    def run(self, number):
        times = [round(self.rng.uniform(20, 60), 1) for _ in range(self.repeats)]
        volume, drop = self.rng.randint(900, 3000), self.rng.randint(30, 400)
        return {"no": number, "volume": volume, "time": times, "drop": drop}

    def columns(self):
        timings = [("time", n) for n in range(1 if self.in_rows else self.repeats)]
        return [c for name in self.order for c in (timings if name == "time" else [(name, 0)])]

    def table(self, runs):
        def cell(run, name, repeat, line):
            if name == "time":
                return run["time"][repeat + line]
            return None if line else run.get(name, 7) * (self.drop_scale if name == "drop" else 1)

        columns = self.columns()
        header = [
            f"{self.headers[c]} {n + 1} (s)" if c == "time" else self.headers[c] for c, n in columns
        ]
        lines = range(self.repeats if self.in_rows else 1)
        body = [[cell(run, *column, line) for column in columns] for run in runs for line in lines]
        means = [np.mean([row[at] for row in body if row[at]]).item() for at in range(len(header))]
        first = self.order[0] == "no"
        endings = {
            "mean": ["Rata-rata" if first else means[0], *means[1:]],
            "bare mean": [None if first else means[0], *means[1:]],
        }
        if self.extra == "gap":
            body.insert(len(lines), [None] * len(header))
        return [header, *body, *([endings[self.extra]] if self.extra in endings else [])]

    def block(self, pipe, label, top, table):
        def cells(name):
            own = [at for at, column in enumerate(self.columns()) if column[0] == name]
            if self.is_sideways:
                return f"TRANSPOSE(B{top + own[0]}:{chr(64 + len(table))}{top + own[-1]})"
            return f"{chr(65 + own[0])}{top + 1}:{chr(65 + own[-1])}{top + len(table) - 1}"

        count = (len(table) - 1) // self.repeats
        once = f"CHOOSEROWS({{}}, SEQUENCE({count}, 1, 1, 2))" if self.in_rows else "{}"
        return {
            "pipe": pipe,
            "diameter": f"=B{label} [mm]",
            "volume": f"={once.format(cells('volume'))} [mL]",
            "time": f"=WRAPROWS({cells('time')}, 2) [s]"
            if self.in_rows
            else f"={cells('time')} [s]",
            "head_difference": f"={once.format(cells('drop'))} [mm]",
        }


def shuffled(lab):
    lab.order = lab.rng.sample(lab.order, len(lab.order))


def changed(**fields):
    return lambda lab: [setattr(lab, name, value) for name, value in fields.items()]


PROMISED = [
    lambda lab: setattr(lab, "sizes", (lab.rng.randint(1, 6), lab.rng.randint(2, 6), 3)),
    lambda lab: setattr(lab, "above", lab.rng.randint(1, 4)),
    shuffled,
]
OTHERS = [
    lambda lab: (lab.headers.update(drop="Beda (cm)"), setattr(lab, "drop_scale", 0.1)),
    lambda lab: lab.headers.update(volume="Ember (mL)"),
    lambda lab: (lab.headers.update(note="Catatan"), lab.order.insert(2, "note")),
    changed(pipes=("Besi", "Kaca")),
    changed(pipes=("Kaca",)),
    changed(pipes=("Kaca", "PVC")),
    changed(pipes=("Kaca", "Besi", "PVC"), sizes=(3, 4, 2)),
    changed(repeats=1),
    changed(repeats=3),
    changed(extra="mean"),
    changed(extra="bare mean"),
    changed(extra="gap"),
    lambda lab: setattr(lab, "is_sideways", not lab.is_sideways),
    lambda lab: setattr(lab, "in_rows", not lab.in_rows),
]


@pytest.mark.parametrize("seed", range(60))
def test_a_changed_sheet_is_read_rightly_or_asked_about_and_never_misread(tmp_path, seed):
    rng = random.Random(seed)
    lab = Lab(rng, rng.random() < 0.3, rng.random() < 0.4)
    rows, blocks, _ = lab.sheet()
    recipe = {"experiment": "friction", "length": "1 m", "runs": blocks}
    confirm(save(tmp_path, as_text(rows), name="week1"), {}, recipe)
    others = rng.sample(OTHERS, rng.choice([0, 1, 1, 2]))
    for change in (*rng.sample(PROMISED, rng.randint(1, 3)), *others):
        change(lab)
    rows, _, truth = lab.sheet()
    found = understand(save(tmp_path, as_text(rows)), {})
    if found.problems or not found.layout or found.layout.settings.unsure:
        assert others, [found.problems, found.layout and found.layout.settings.unsure]
        return
    read = found.readings
    runs = zip(
        read["pipe"],
        read["diameter"],
        read["volume"] / read["time"],
        read["head_difference"],
        strict=True,
    )
    got = sorted(
        (pipe, round(bore * 1e3), round(flow * 1e6, 6), round(loss * 1e3))
        for pipe, bore, flow, loss in runs
    )
    assert got == sorted((pipe, bore, round(flow, 6), loss) for pipe, bore, flow, loss in truth)


def test_confirming_one_example_changes_no_others_reading(tmp_path):
    paths = [save(tmp_path, example(name).read_text("utf-8"), name=name) for name in EXPERIMENTS]
    alone = list(map(values_of, paths))
    for path in paths[:1] + paths[5:7]:
        confirm(path, {})
    assert list(map(values_of, paths)) == alone


def test_a_tidy_sheet_that_half_fits_a_plain_layout_is_read_by_its_own_headers(tmp_path):
    confirm(save(tmp_path, as_text(PLAIN), name="week1"), {})
    rows = table("Run|Diameter (mm)|Volume (L)|Head 1 (mm)|Head 2 (mm)|T1 (s)|T2 (s)|T3 (s)")
    assert_read(save(tmp_path, as_text(rows)))


def test_repeats_in_rows_are_known_by_the_runs_numbers(tmp_path):
    def sheet(name, *runs):
        rows = [
            [n + 1 if not at else None, 2, t]
            for n, run in enumerate(runs)
            for at, t in enumerate(run)
        ]
        return save(tmp_path, as_text([["No", "Isi (L)", "Jam (s)"], *rows]), name=name)

    block = {"volume": "=B2 [L]", "time": "=WRAPROWS(C2:C5, 2) [s]", "diameter": "9 mm"}
    confirm(sheet("week1", (50, 51), (30, 31)), {}, {"experiment": "reynolds", "runs": [block]})
    longer = sheet("week2", (50, 52), (30, 32), (20, 22))
    assert (list(understand(longer, {}).readings["time"]), doubts(longer)) == ([51, 31, 21], "")
    assert "took 2 rows" in doubts(sheet("week3", (50, 51, 52), (30, 31, 32)))


def test_a_further_table_of_readings_under_other_headers_is_a_doubt(tmp_path):
    confirm(save(tmp_path, as_text(PLAIN), name="week1"), {})
    mercury = [[], [], [], [], ["Volume (L)", "Time (s)", "Δh (mmHg)"], [3, 20, 90], [3, 15, 150]]
    assert "table at A19 seems to hold more" in doubts(save(tmp_path, as_text(PLAIN + mercury)))


@pytest.mark.parametrize("rows", [[*WEEK_1, [4, 5, 20, 700, 60]], [*WEEK_1[:2], [], *WEEK_1[2:]]])
def test_a_confirmed_sheet_that_grows_is_a_guess_until_it_is_confirmed_again(tmp_path, rows):
    confirm(path := save(tmp_path, as_text(WEEK_1)), {}, RECIPE)
    save(tmp_path, as_text(edited(WEEK_1, D5=215, G1="scratch", G2=7)))
    assert pipeline.reduce(path).reading == "confirmed"
    save(tmp_path, as_text(rows))
    assert pipeline.reduce(path).reading == "guessed"
    block = {key: formula.replace("7", "8") for key, formula in RECIPE["runs"][0].items()}
    block = block if rows[4][0] == 1 else {key: f.replace("5", "6") for key, f in block.items()}
    assert confirm(path, {}, RECIPE | {"runs": [block]}).layers.recipe.unsure == ()
    assert pipeline.reduce(path).reading == "confirmed"
