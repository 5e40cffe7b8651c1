"""A value for each node: the graph shaded by them, beside the largest as bars."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.colors import to_hex

from bnkl_cli.report.plots.bars import INFINITE, Fill, Row
from bnkl_cli.report.plots.diagram import PLAIN, Arrow, Box, graph_panel
from bnkl_cli.report.plots.lettering import label, number
from bnkl_cli.report.plots.page import Panel

MOST_BARS = 15
BAR_WIDTH = 130.0
MOST_NODES = 40  # of a graph that is drawn whole
NODES_OF_A_PART = 28
MOST_ARCS = 80
DARKEST = 0.55  # on the colour map: black text is still easy to read
NOISE = 1e-12
WHITE = Fill("#ffffff")
FAINT = Fill("#eaeef2")


class Shading:
    """White at 0, orange above it and blue below. Faint nodes are grey, and do not set the scale."""

    def __init__(self, values: Mapping[str, float], faint: Collection[str] = ()) -> None:
        self.values = values
        self.ranked = sorted(values, key=lambda name: (name in faint, -values[name]))
        self._faint = faint
        self._finite = [value for name, value in values.items() if math.isfinite(value) and name not in faint]
        self._largest = max(map(abs, self._finite), default=0.0)

    def _fill_for(self, value: float) -> Fill:
        if math.isinf(value):
            return INFINITE
        if abs(value) < NOISE:
            return WHITE
        return Fill(to_hex(colormaps["Oranges" if value > 0 else "Blues"](DARKEST * abs(value) / self._largest)))

    def fill(self, name: str) -> Fill:
        return FAINT if name in self._faint else self._fill_for(self.values[name])

    def box(self, name: str) -> Box:
        return Box(name, number(self.values[name]), self.fill(name).colour, math.isinf(self.values[name]))

    def rows(self) -> list[Row]:
        return [
            Row(label(name), [(self.values[name], self.fill(name))], number(self.values[name]))
            for name in self.ranked[:MOST_BARS]
        ]

    def keys(self, unit: str) -> list[Artist]:
        """The two ends of the scale, and 0."""
        values = [0.0, *(value for value in self._finite if abs(value) >= NOISE)]
        ends = {min(values), 0.0, max(values)}
        keys: list[Artist] = [self._fill_for(end).key(f"{number(end)} {unit}") for end in sorted(ends, reverse=True)]
        if any(map(math.isinf, self.values.values())):
            keys.insert(0, INFINITE.key("infinite"))
        if self._faint:
            keys.append(FAINT.key("only smoothing"))
        return keys


class Part(NamedTuple):
    panel: Panel
    notes: list[str]  # on what was left out


def part_that_matters(boxes: Sequence[Box], arrows: Sequence[Arrow]) -> Part:
    """The whole of a small graph. Of a large one, the first boxes with their parents."""
    names = [box.name for box in boxes]
    notes = []
    if len(names) > MOST_NODES:
        names = _first_families(names, arrows)
        notes.append(f"The graph shows {len(names)} of {len(boxes):,} nodes: the highest, with their parents.")
    rank = {name: at for at, name in enumerate(names)}
    among = [arrow for arrow in arrows if arrow.tail in rank and arrow.head in rank]
    drawn = set(sorted(among, key=lambda arrow: (rank[arrow.head], arrow.stroke == PLAIN))[:MOST_ARCS])
    if len(drawn) < len(among):
        notes.append(f"Of the {len(among):,} arcs among the nodes shown, {len(drawn)} are drawn: those to the highest.")
    shown = [box for box in boxes if box.name in rank]
    return Part(graph_panel(shown, [arrow for arrow in among if arrow in drawn]), notes)


def _first_families(names: list[str], arrows: Iterable[Arrow]) -> list[str]:
    """A node's value depends on its parents, so it comes with them all, unless they alone are too many."""
    parents = defaultdict(list)
    for tail, head, stroke in sorted(arrows, key=lambda arrow: arrow.stroke == PLAIN):
        parents[head].append(tail)
        if stroke.is_reversed:
            parents[tail].append(head)
    chosen: dict[str, None] = {}
    for name in names:
        more = chosen | dict.fromkeys([name, *parents[name]])
        if len(more) > NODES_OF_A_PART:
            return list(chosen or more)[:NODES_OF_A_PART]
        chosen = more
    return list(chosen)
