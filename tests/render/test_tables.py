import numpy as np

from pipeline.document import Column, Label, Table
from pipeline.render import tables


def table_of(count):
    names = ["run", "pipe", *(f"measured{n:02}" for n in range(count))]
    columns = tuple(Column(Label(name), np.array(["x"], object), numeric=False) for name in names)
    return Table("wide", "4.1", "Caption", columns, notes=("A note.",))


def test_a_table_that_fits_is_left_whole():
    (panel,) = tables.panels(table_of(6), "en")
    assert (len(panel.columns), panel.number, panel.notes) == (8, "4.1", ("A note.",))


def test_a_wide_table_is_parted_and_loses_no_column():
    whole = table_of(12)
    first, second = tables.panels(whole, "en")
    names = [[column.label.name for column in part.columns] for part in (whole, first, second)]
    assert names[1] + names[2][2:] == names[0]
    assert names[2][:2] == ["run", "pipe"]
    assert (first.number, first.notes, second.number, second.notes) == ("4.1", (), "", ("A note.",))
