import pytest

from pipeline.ingest.cells.files import read_grids
from pipeline.messages.problems import HeadlossError


def test_a_label_may_be_one_space_from_its_numbers():
    (grid,) = read_grids(b"Pipe A 3 93.5 127\nPipe B 3 81.4 161", "a.txt")
    assert grid.rows == [["Pipe A", "3", "93.5", "127"], ["Pipe B", "3", "81.4", "161"]]


def test_a_short_line_that_does_not_line_up_is_refused():
    with pytest.raises(HeadlossError, match="line 3 has fewer values"):
        read_grids(b"1  93.5  439  312\n2  81.4  458  297\n3 55.1234567 234", "a.txt")
