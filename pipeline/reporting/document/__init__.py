"""A report as data, in no file format yet: its text, tables and figures, ready to print.

Every string here is plain text, which may be a user's own. Each format must escape all of it.
``composer`` builds these blocks.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from pipeline.calculation.expression import Expression
from pipeline.inputs.options import Options
from pipeline.inputs.readings import Array
from pipeline.messages.text import Text, localized

PRINTED_ROWS = 200
"""A page shows at most this many rows of a table. Its csv file has them all."""
SKETCH_WIDTH = 400
Log = Literal["", "x", "y", "xy"]
Tone = Literal["plain", "item", "warning", "symbol", "source"]
Kind = Literal["marks", "joined", "bars", "hollow", "line", "guide"]


@dataclass(frozen=True)
class Label:
    """What heads a column or an axis: ``Velocity``, ``V``, ``m/s``. Any part may be empty."""

    name: str
    symbol: str = ""
    """What follows the first underscore is a subscript."""
    unit: str = ""
    quantity: str = field(default="", compare=False)
    """The quantity whose display unit it shows."""


@dataclass(frozen=True)
class Column:
    label: Label
    values: Array
    """Floats, NaN where empty; or finished strings."""
    decimals: int = 0
    numeric: bool = True
    """Aligned as numbers, which strings such as "1.20 ± 0.03" are too."""
    on_paper: Array | None = None
    """The strings for the printed report, if the values mention files or cells."""

    def cells(self, lang: str, limit: int | None = PRINTED_ROWS) -> list[str]:
        values = self.values[:limit]
        if values.dtype == object:
            return list(values)
        return [
            localized(f"{value:z.{self.decimals}f}", lang) if np.isfinite(value) else ""
            for value in values.tolist()
        ]


@dataclass(frozen=True)
class Table:
    name: str
    """Safe as a file name, and unique among the report's tables."""
    number: str
    caption: str
    columns: tuple[Column, ...]
    marks: Mapping[int, str] = field(default_factory=dict)
    """The warnings that concern a row, such as ``{3: "W1, W4"}``."""
    notes: tuple[str, ...] = ()
    """Printed below the table."""
    asides: tuple[str, ...] = ()
    """Notes that are not handed in."""
    csv_columns: tuple[Column, ...] = ()
    """All of its columns, where the csv file has more than are printed."""

    def __len__(self) -> int:
        return len(self.columns[0].values)


@dataclass(frozen=True)
class Series:
    label: str
    """Empty for one that the legend leaves out."""
    x: Array
    """Numbers, or strings for a row of categories."""
    y: Array
    kind: Kind = "marks"
    """Measurements are marks, joined or not, or bars. Theory is a line, or hollow marks where it
    is worked out for single runs. A guide is a backdrop."""
    x_error: Array | None = None
    y_error: Array | None = None
    look: int | None = None
    """Series of one look share a colour, marker and dash. By default each has its own."""
    tags: tuple[str, ...] = ()
    """Short words beside its points, one each and maybe empty."""


@dataclass(frozen=True)
class Stroke:
    points: tuple[tuple[float, float], ...]
    width: float = 0.6
    colour: str = "black"
    fill: str = ""
    dashed: bool = False


@dataclass(frozen=True)
class Note:
    text: str
    x: float
    y: float
    align: float = 0.5
    """0 starts the text at the point, 0.5 centres it there, and 1 ends it there."""
    room: float = SKETCH_WIDTH
    """The greatest width that the text may take."""


@dataclass(frozen=True)
class Sketch:
    """A drawing without axes, ``SKETCH_WIDTH`` across, with y upwards."""

    height: float
    strokes: tuple[Stroke, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Band:
    """A shaded stretch of the x axis."""

    start: float
    stop: float
    label: str


@dataclass(frozen=True)
class Figure:
    name: str
    """Safe as a file name, and unique among the report's figures."""
    number: str
    caption: str
    x: Label
    y: Label
    series: tuple[Series, ...]
    log: Log = ""
    """Which axes are logarithmic."""
    note: str = ""
    """Written on the figure itself, so that it travels with it: "Synthetic data"."""
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None
    band: Band | None = None
    sketch: Sketch | None = None
    """In place of axes and series."""


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2, 3] = 1
    new_page: bool = False
    role: Literal["section", "list", "appendix"] = "section"
    """The lists of symbols and of references, and the appendices, come after a chapter's end."""
    number: str = ""
    """Given only where the report is printed as a chapter of a thesis."""


@dataclass(frozen=True)
class Reference:
    """A live cross-reference, which prints its target's number."""

    kind: str
    name: str
    number: str


@dataclass(frozen=True)
class Italic:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"
    """Neighbouring items make a bulleted list."""
    parts: tuple[str | Reference | Label | Italic, ...] = ()
    """The same text in pieces. A Label stands for its symbol."""
    is_aside: bool = False
    """Whether it is for the screen alone, and not handed in."""


@dataclass(frozen=True)
class Equation:
    """Sides that are equal: the symbol, its formula, the numbers put in, the result.

    Leaves are Symbols, whose names are then printed symbols such as ``h_f``, and Constants,
    whose ``text`` is what to print.
    """

    sides: tuple[Expression, ...]
    unit: str = ""
    name: str = ""
    number: str = ""
    """Only those that the prose cites have a name and a number."""


@dataclass(frozen=True)
class Network:
    """Pipes in series, in SI, for a network solver. Each pipe leaves the node of its index."""

    nodes: Array
    elevations: Array
    chainages: Array
    discharges: Array
    inlet_head: float
    diameters: Array
    roughnesses: Array
    loss_coefficients: Array
    density: float
    kinematic_viscosity: float


@dataclass(frozen=True)
class Chart:
    """A workbook's own chart, by quantities' names: a series for each y and each group."""

    x: str
    ys: tuple[str, ...]
    by: tuple[str, ...] = ()


Numbered = Equation | Table | Figure
Block = Heading | Paragraph | Numbered
_Kind = TypeVar("_Kind", Heading, Paragraph, Equation, Table, Figure)


@dataclass(frozen=True)
class Report:
    title: str
    byline: tuple[str, ...]
    """The lines under the title: the authors, and whose readings these are."""
    blocks: tuple[Block, ...]
    options: Options
    network: Network | None = None
    unmet: tuple[Text, ...] = ()
    """A message for each setting that the report could not follow."""
    opening: int = 0
    """How many blocks stand before the list of contents."""
    marks: tuple[str, ...] = ()
    """What every reader must know of the data, such as that it is synthetic."""
    made_from: str = ""
    """The sheet and the method. It is not handed in."""
    advice: tuple[Text, ...] = ()
    """What to settle before handing it in."""
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    """Files to write beside it, by name."""

    @property
    def front_lines(self) -> tuple[str, ...]:
        """All that stands under the title."""
        return tuple(filter(None, (self.made_from, *self.byline, *self.marks)))

    def each(self, kind: type[_Kind]) -> Iterator[_Kind]:
        return (block for block in self.blocks if isinstance(block, kind))


def kind_of(block: Block) -> str:
    return type(block).__name__.lower()
