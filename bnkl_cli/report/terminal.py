"""Renders blocks with Rich."""

from collections.abc import Iterator, Sequence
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
            yield _table(block)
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


def _table(grid: Grid) -> RenderableType:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False, border_style="dim")
    rows = [[Text(printable(cell_text(cell, grid.decimals))) for cell in row] for row in grid.rows]
    for at, (title, numeric) in enumerate(zip(grid.header, numeric_columns(grid))):
        # Names may fold; a number cut in two would read as another number.
        label = Text(printable(title))
        width = max(min(label.cell_len, 14), *(row[at].cell_len for row in rows)) if numeric else None
        table.add_column(label, justify="right" if numeric else "left", overflow="fold", width=width)
    for row in rows:
        table.add_row(*row)
    return table
