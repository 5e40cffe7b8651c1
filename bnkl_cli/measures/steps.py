"""The steps of a trace, as data. How they look is for `report` to say."""

from collections.abc import Sequence
from typing import NamedTuple


class Bar(NamedTuple):
    """A cell that draws a size. Its column gives way first where a table is too wide."""

    share: float  # of the full width, from -1 to 1; a negative one is drawn lighter


class Percentage(NamedTuple):
    """A cell that shows a share, and lines up as numbers do."""

    share: float


Cell = str | int | float | Bar | Percentage


class Grid(NamedTuple):
    """A labelled table or matrix."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    decimals: int = 4
    labels: int = 1  # this many leading columns say what a row is about
    first_label_suffices: bool = False  # a narrow terminal may then drop the others, to keep the table whole


class Equation(NamedTuple):
    name: str
    working: str  # the formula with the numbers put in
    value: float


class Maths(str):
    """A note that is a formula, and so is broken only between its terms."""


Part = str | Grid | Equation


class Step(NamedTuple):
    title: str
    formula: str
    parts: Sequence[Part]
    contribution: float | None = None  # over a trace, these add up to the result
