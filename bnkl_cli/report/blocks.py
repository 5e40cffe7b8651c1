"""What a report for people is made of. Everything in it is plain text, until a renderer escapes it."""

from collections.abc import Sequence
from typing import NamedTuple

from bnkl_cli.measures.result import NodeTerm
from bnkl_cli.measures.steps import Cell, Equation, Grid, Step
from bnkl_cli.wording import figure


class Headline(NamedTuple):
    text: str


class Heading(NamedTuple):
    text: str


class Formula(NamedTuple):
    text: str


class Facts(NamedTuple):
    pairs: Sequence[tuple[str, str]]


class Graph(NamedTuple):
    """How Q's arcs differ from P's. Only Markdown draws it."""

    nodes: Sequence[NodeTerm]


Block = str | Grid | Equation | Headline | Heading | Formula | Facts | Graph


def cell_text(cell: Cell, decimals: int) -> str:
    return cell if isinstance(cell, str) else figure(cell, decimals) if isinstance(cell, float) else f"{cell:,}"


def numeric_columns(grid: Grid) -> list[bool]:
    return [any(not isinstance(row[at], str) for row in grid.rows) for at in range(len(grid.header))]


def equation_text(equation: Equation) -> str:
    return " = ".join(filter(None, (equation.name, equation.working, figure(equation.value))))


def step_blocks(steps: Sequence[Step]) -> list[Block]:
    blocks: list[Block] = []
    for number, step in enumerate(steps, start=1):
        blocks += [Heading(f"{number}. {step.title}"), *[Formula(step.formula)] * bool(step.formula), *step.parts]
    return blocks
