"""Renders blocks with Rich."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import IO

from rich.console import Console, RenderableType
from rich.text import Text

from bnkl_cli.measures.steps import Equation, Grid
from bnkl_cli.report.blocks import (
    Block,
    Facts,
    Formula,
    Graph,
    Heading,
    Headline,
    cell_text,
    equation_text,
    numeric_columns,
)
from bnkl_cli.wording import printable

FOLDED_WIDTH = 20


def print_blocks(blocks: Sequence[Block], file: IO[str]) -> None:
    console = Console(file=file, highlight=False, markup=False, emoji=False)
    previous = None
    for block in blocks:
        if isinstance(block, Graph):
            continue
        apart = isinstance(block, Headline | Heading | Grid) or isinstance(previous, Grid | Facts)
        if previous is not None and apart and not (isinstance(previous, Heading) and isinstance(block, Grid)):
            console.line()
        for renderable in _rendered(block, console):
            # In a pipe, a path or a number stays on one line, for grep.
            console.print(renderable, soft_wrap=isinstance(block, Facts | Headline) and not console.is_terminal)
        previous = block


def _rendered(block: Block, console: Console) -> Iterator[RenderableType]:
    match block:
        case Headline(text):
            yield Text(printable(text), "bold")
        case Heading(text):
            yield Text(printable(text), "bold cyan")
        case Formula(text):
            yield _hanging(Text(printable(text), "italic"), 4, console)
        case Equation():
            left, _, value = printable(equation_text(block)).rpartition(" ")
            yield _hanging(Text.assemble(left, " ", (value, "bold")), 4, console)
        case Facts(pairs):
            width = max(len(label) for label, _ in pairs) + 2
            for label, value in pairs:
                line = Text.assemble((label.ljust(width), "dim"), printable(value))
                yield _hanging(line, width, console) if console.is_terminal else line
        case Grid():
            if block.title:
                yield Text(printable(block.title), "italic")
            yield from _tables(block, console.width)
        case str():
            yield _hanging(Text(printable(block)), 0, console)


def _hanging(text: Text, indent: int, console: Console) -> Text:
    """Wrapped, with the lines after the first indented."""
    if text.cell_len <= console.width:
        return text
    lines = text.wrap(console, max(console.width - indent, 10))
    for line in lines:
        line.rstrip()
    return Text("\n" + " " * indent).join(lines)


def _tables(grid: Grid, width: int) -> Iterator[RenderableType]:
    """The grid as one table or, where it is too wide, as several that repeat its labels."""
    from rich import box
    from rich.table import Table

    titles, numeric = [Text(printable(title)) for title in grid.header], numeric_columns(grid)
    columns = [[Text(printable(cell_text(row[at], grid.decimals))) for row in grid.rows] for at in range(len(titles))]
    # Names may fold, but a number cut in two would read as another number.
    natural = [
        max(min(title.cell_len, 14), *(cell.cell_len for cell in cells)) for title, cells in zip(titles, columns)
    ]
    needs = [size if fixed else min(size, FOLDED_WIDTH) for size, fixed in zip(natural, numeric)]
    for part in _parts(needs, grid.labels, width):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False, border_style="dim")
        for at in part:
            size = natural[at] if numeric[at] else None
            table.add_column(titles[at], justify="right" if size else "left", overflow="fold", width=size)
        for row in zip(*(columns[at] for at in part)):
            table.add_row(*row)
        yield table
        if part[-1] < len(titles) - 1:
            yield ""


def _parts(needs: list[int], labels: int, width: int) -> list[list[int]]:
    """The columns in the fewest even parts that fit."""
    parts, others = [list(range(len(needs)))], range(labels, len(needs))
    while len(parts) < len(others) and any(sum(needs[at] + 2 for at in part) - 2 > width for part in parts):
        cuts = [k * len(others) // (len(parts) + 1) for k in range(len(parts) + 2)]
        parts = [[*range(labels), *others[start:stop]] for start, stop in pairwise(cuts)]
    return parts
