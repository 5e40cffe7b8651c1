"""Renders blocks as HTML, for a notebook. It sets no colour, so that it suits a light theme and a dark one."""

from collections.abc import Iterable, Sequence
from html import escape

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

# Without these, MathJax (versions 2 and 3) would typeset a name like $x$.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def html(blocks: Sequence[Block], warnings: Iterable[str]) -> str:
    pieces = [_rendered(block) for block in blocks if not isinstance(block, Graph)]
    pieces += [f"<p><strong>Warning:</strong> {_escaped(text)}</p>" for text in warnings]
    return "\n".join([f'<div class="bnkl {_NO_MATHS}">', *pieces, "</div>"])


def _escaped(text: str) -> str:
    return escape(printable(text))


def _rendered(block: Block) -> str:
    match block:
        case Headline(text):
            return f"<h3>{_escaped(text)}</h3>"
        case Heading(text):
            return f"<h4>{_escaped(text)}</h4>"
        case Formula(text):
            return f"<p><em>{_escaped(text)}</em></p>"
        case Equation():
            return f"<p>{_escaped(equation_text(block))}</p>"
        case Facts(pairs):
            return _table([_row([_cell("th", label), _cell("td", value)]) for label, value in pairs])
        case Grid():
            return _grid(block)
    assert isinstance(block, str)
    return f"<p>{_escaped(block)}</p>"


def _grid(grid: Grid) -> str:
    sides = ["right" if numeric else "left" for numeric in numeric_columns(grid)]
    caption = [f"<caption>{_escaped(grid.title)}</caption>"] if grid.title else []
    header = _row(_cell("th", title, side) for title, side in zip(grid.header, sides))
    rows = [
        _row(_cell("td", cell_text(cell, grid.decimals), side) for cell, side in zip(row, sides)) for row in grid.rows
    ]
    return _table([*caption, f"<thead>{header}</thead>", "<tbody>", *rows, "</tbody>"])


def _table(lines: Iterable[str]) -> str:
    return "\n".join(['<table style="margin-left: 0">', *lines, "</table>"])


def _row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _cell(tag: str, text: str, side: str = "left") -> str:
    return f'<{tag} style="text-align: {side}">{_escaped(text)}</{tag}>'
