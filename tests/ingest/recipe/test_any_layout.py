"""Known readings are laid out at random, and their recipe must give them back."""

import random

import numpy as np
import pytest

from pipeline.inputs.readings import address
from tests.ingest.recipe.sheets import readings

SCRATCH = [
    "Time (s)",
    "Diameter (m)",
    "μ",
    "#DIV/0!",
    "dibuang",
    "1,234",
    -3.5,
    0,
    7e5,
    "Q = 9 L/s",
]


class Sheet:
    """Places tables one after another, and says in formulas where their values went."""

    def __init__(self, rng):
        self.rng, self.cells, self.corner = rng, {}, (rng.randrange(4), rng.randrange(4))
        self.is_turned, self.is_wide = rng.random() < 0.4, rng.random() < 0.5

    def put(self, top, left, values):
        """Gives the formula that has these values in this shape."""
        for (row, column), value in np.ndenumerate(np.array(values, object)):
            self.cells[self.at(top + row, left + column)] = value
        last = (top + len(values) - 1, left + len(values[0]) - 1)
        ends = (
            address(row + 1, column + 1) for row, column in (self.at(top, left), self.at(*last))
        )
        return ("TRANSPOSE({}:{})" if self.is_turned else "{}:{}").format(*ends)

    def at(self, row, column):
        return (column, row) if self.is_turned else (row, column)

    def table(self, bore, volumes, times, upstream, downstream):
        rng, (top, left), (runs, repeats) = self.rng, self.corner, times.shape
        step = repeats if rng.random() < 0.5 else 1  # with repeats in rows, a run takes several
        columns = {"volume": volumes, "time": times, "upstream": upstream, "downstream": downstream}
        where = {"diameter": self.put(top, left, [[f"D = {bore} mm".replace(".", ",")]])}
        for name in rng.sample(sorted(columns), 4):
            values = columns[name].reshape(runs, -1)
            if name == "time" and step > 1:
                cells = self.put(top + 2, left, values.reshape(-1, 1).tolist())
                where[name], width = f"WRAPROWS({cells}, {step})", 1
            else:
                spread = np.full((runs * step, values.shape[1]), None)
                spread[::step] = values
                cells, width = self.put(top + 2, left, spread.tolist()), values.shape[1]
                ways = [f"CHOOSEROWS({cells}, SEQUENCE({runs}, 1, 1, {step}))"]
                ways += [f"TOCOL({cells}, 1)", f"TAKE(WRAPROWS({cells}, {step}), , 1)"]
                where[name] = rng.choice(ways) if step > 1 else cells
            left += width + rng.randrange(2)
        below = (top + 2 + runs * step + rng.randrange(3), self.corner[1])
        self.corner = (top, left) if self.is_wide else below
        return {
            "diameter": f"={where['diameter']} [mm]",
            "volume": f"={where['volume']} [mL]",
            "time": f"={where['time']} [s]",
            "head_difference": f"={where['upstream']} - {where['downstream']} [cm]",
        }

    def rows(self):
        height, width = np.max(list(self.cells), axis=0) + 3
        scratch = [*SCRATCH, *[None] * len(SCRATCH)]
        return [
            [self.cells.get((row, column), self.rng.choice(scratch)) for column in range(width)]
            for row in range(height)
        ]


@pytest.mark.parametrize("seed", range(40))
def test_the_recipe_gives_the_readings_back(tmp_path, seed):
    numbers, sheet = np.random.default_rng(seed), Sheet(random.Random(seed))
    repeats, tables = numbers.integers(1, 4), []
    for runs in numbers.integers(1, 6, numbers.integers(1, 4)):
        volumes, upstream, downstream = numbers.uniform(
            [[500], [50], [5]], [[900], [90], [45]], (3, runs)
        )
        times = numbers.uniform(10, 60, (runs, repeats))
        values = (each.round(2) for each in (volumes, times, upstream, downstream))
        tables.append((round(numbers.uniform(6, 30), 1), *values))
    blocks = [sheet.table(*table) for table in tables]
    found = readings(tmp_path, {"Data": sheet.rows()} if seed % 4 == 0 else sheet.rows(), *blocks)
    bores, volumes, times, upstream, downstream = zip(*tables, strict=True)
    assert found["diameter"] * 1e3 == pytest.approx(np.repeat(bores, list(map(len, volumes))))
    assert found["volume"] * 1e6 == pytest.approx(np.concatenate(volumes))
    assert found.inputs["time"].repeats == pytest.approx(np.vstack(times))
    drops = np.concatenate(upstream) - np.concatenate(downstream)
    assert found["head_difference"] * 100 == pytest.approx(drops)
