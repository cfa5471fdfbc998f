"""Small sheets with a recipe, whose right values are plain to see."""

import numpy as np

from pipeline.messages.problems import HeadlossError
from pipeline.reduction.from_sheet import understand
from tests.ingest.bench import as_text, save

RIG = {"experiment": "friction", "diameter": "10 mm", "length": "1 m", "temperature": "20 °C"}
RUN = {"discharge": "0.1 L/s", "head_difference": "50 mm"}


def read(folder, rows, *blocks, **settings):
    """What is made of some rows under these blocks. A friction rig is given unless replaced."""
    path = save(folder, rows if isinstance(rows, dict | str) else as_text(rows))
    return understand(path, RIG | settings | {"runs": list(blocks)})


def readings(folder, rows, *blocks, **settings):
    found = read(folder, rows, *blocks, **settings)
    if found.problems:
        raise HeadlossError(*found.problems)
    return found.readings


def heads(folder, rows, formula, **settings):
    """A formula's values in mm, with a row for each run."""
    found = readings(folder, rows, RUN | {"head_difference": formula}, **settings)
    return np.round(found.inputs["head_difference"].repeats * 1000, 9).tolist()


def problem(folder, rows, *blocks, **settings):
    return "\n".join(p.message.en for p in read(folder, rows, *blocks, **settings).problems)


def warnings(found):
    return "\n".join(n.message.en for n in found.notices if n.level == "warning")
