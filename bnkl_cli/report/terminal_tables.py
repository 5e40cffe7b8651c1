"""Fits a grid to the terminal's width.

As room runs out, lists wrap between their items; then bars shorten, and go; then text wraps at any blank; then the
table is cut into several. A name is split only if it is longer than half a line, and a number never.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from bnkl_cli.measures.steps import Bar, Cell, Grid
from bnkl_cli.report.blocks import BAR_WIDTH, bar_text, cell_text, numeric_columns
from bnkl_cli.report.line_breaks import filled, phrases
from bnkl_cli.wording import printable

GAP = 2
SHORTEST_BAR = 4
NARROWEST_TEXT = 20
NARROWEST_TITLE = 14


class Column(NamedTuple):
    title: str
    texts: list[str]
    is_numeric: bool
    # The widths that it needs with nothing wrapped, with lists wrapped, and with all text wrapped.
    whole: int
    by_phrase: int
    by_word: int


def tables(grid: Grid, width: int) -> Iterator[RenderableType]:
    """The grid as one table or, where it is too wide, as several that repeat its labels."""
    columns = _columns(grid, width)
    parts = _parts(columns, grid.labels, width)
    if len(parts) > 1 and grid.first_label_suffices:
        parts = _parts(columns[:1] + columns[grid.labels :], 1, width)
    for part in parts:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False, border_style="dim")
        cells = []
        for column, size in zip(part, _widths(part, width)):
            side: JustifyMethod = "right" if column.is_numeric else "left"
            table.add_column(Text(column.title), justify=side, overflow="fold", width=size)
            cells.append([Text("\n".join(filled(phrases(text), size, size))) for text in column.texts])
        for row in zip(*cells):
            table.add_row(*row)
        yield table
        if part is not parts[-1]:
            yield ""


def _columns(grid: Grid, width: int) -> list[Column]:
    """With the bars as long as the other columns leave room for, or without them."""
    numeric = numeric_columns(grid)

    def column(at: int, bar_width: int = 0) -> Column:
        texts = [_text(row[at], grid.decimals, bar_width) for row in grid.rows]
        return _column(printable(grid.header[at]), texts, numeric[at], width)

    places = range(len(grid.header))
    bars = [at for at in places if any(isinstance(row[at], Bar) for row in grid.rows)]
    columns = {at: column(at) for at in places if at not in bars}
    if bars:
        room = width - _span(other.by_phrase for other in columns.values())
        bar_width = min(room // len(bars) - GAP, BAR_WIDTH)
        if bar_width >= SHORTEST_BAR:
            columns |= {at: column(at, bar_width) for at in bars}
    return [columns[at] for at in sorted(columns)]


def _text(cell: Cell, decimals: int, bar_width: int) -> str:
    return bar_text(cell, bar_width) if isinstance(cell, Bar) else printable(cell_text(cell, decimals))


def _column(title: str, texts: list[str], is_numeric: bool, width: int) -> Column:
    whole = _widest([title, *texts])
    of_title = max(min(cell_len(title), NARROWEST_TITLE), _widest(title.split(" ")))
    if is_numeric:  # a number cut in two would read as another number
        least = max(_widest(texts), min(of_title, width // 2 - GAP))
        return Column(title, texts, is_numeric, whole, least, least)
    comfortable = min(whole, NARROWEST_TEXT)
    by_phrase = max(comfortable, of_title, _widest(phrase for text in texts for phrase in phrases(text)))
    by_word = max(comfortable, of_title, _widest(word for text in texts for word in text.split(" ")))
    return Column(title, texts, is_numeric, whole, by_phrase, min(by_word, max(width // 2 - GAP, comfortable)))


def _widest(texts: Iterable[str]) -> int:
    return max(map(cell_len, texts), default=0)


def _span(widths: Iterable[int]) -> int:
    return sum(width + GAP for width in widths) - GAP


def _parts(columns: list[Column], label_count: int, width: int) -> list[list[Column]]:
    """The columns in the fewest parts that fit, and in even ones if those fit too."""
    labels, others = columns[:label_count], columns[label_count:]

    def fits(part: list[Column]) -> bool:
        return _span(column.by_word for column in part) <= width

    parts = [labels + others[:1]]
    for column in others[1:]:
        if fits([*parts[-1], column]):
            parts[-1].append(column)
        else:
            parts.append([*labels, column])
    cuts = [k * len(others) // len(parts) for k in range(len(parts) + 1)]
    even = [labels + others[start:stop] for start, stop in pairwise(cuts)]
    return even if all(map(fits, even)) else parts


def _widths(columns: Sequence[Column], width: int) -> list[int]:
    """The widest column gives way first, and only as far as the gentlest wrapping that makes them all fit."""
    widths = [min(column.whole, max(width, column.by_word)) for column in columns]
    for floors in (
        [column.by_phrase for column in columns],
        [column.by_word for column in columns],
        [column.by_word if column.is_numeric else 1 for column in columns],
    ):
        while _span(widths) > width and (slack := [at for at, floor in enumerate(floors) if widths[at] > floor]):
            widths[max(slack, key=widths.__getitem__)] -= 1
    return widths
