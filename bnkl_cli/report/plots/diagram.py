"""A panel that draws a graph: a box for each node, and an arrow for each arc."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from bnkl_cli.model.network import Array, Network
from bnkl_cli.report.plots.layout import Edge, Layout, lay_out
from bnkl_cli.report.plots.lettering import LINE, SIZE, height_of, label, width_of, wrapped
from bnkl_cli.report.plots.page import GREY, INK, Panel

NAME_WIDTH = 90.0
VALUE_SIZE = 7.5
PADDING = np.array([9.0, 5.0])
PORT_WIDTH = 7.5  # of a box's side, for each arrow that meets it
BORDER = 2.0
WIDE = 640.0
DOWN, RIGHT = np.array([0, 1]), np.array([1, 0])


class Stroke(NamedTuple):
    colour: str
    width: float
    dashes: Any = "solid"  # as matplotlib's linestyle
    is_reversed: bool = False  # its arrowhead is then hollow, and at its tail

    @property
    def head_colour(self) -> str:
        return "white" if self.is_reversed else self.colour

    def key(self, meaning: str) -> Line2D:
        line = Line2D([], [], color=self.colour, linewidth=self.width, linestyle=self.dashes, label=meaning)
        line.set(marker=">", markersize=4 + self.width, markerfacecolor=self.head_colour)
        return line


class Box(NamedTuple):
    name: str
    value: str
    colour: str
    is_marked: bool = False  # by a heavy border


class Arrow(NamedTuple):
    tail: str
    head: str
    stroke: Stroke


PLAIN = Stroke("#8c959f", 0.8)


def plain_arrows(network: Network) -> list[Arrow]:
    names = network.names
    return [Arrow(names[j], names[i], PLAIN) for i, parents in enumerate(network.parents) for j in parents]


def graph_panel(boxes: Sequence[Box], arrows: Sequence[Arrow]) -> Panel:
    """Where the arrows make a cycle, the earlier ones point down."""
    names = [wrapped(label(box.name), NAME_WIDTH) for box in boxes]
    sizes = PADDING + [
        (max(width_of(name), width_of(box.value, VALUE_SIZE)), height_of(name) + height_of(box.value, VALUE_SIZE))
        for name, box in zip(names, boxes)
    ]
    numbers = {box.name: at for at, box in enumerate(boxes)}
    edges = [(numbers[arrow.tail], numbers[arrow.head]) for arrow in arrows]
    layout, sizes, flow = _arranged(sizes, edges)
    width, height = layout.size

    def draw(axes: Axes) -> None:
        axes.set(xlim=(-BORDER, width + BORDER), ylim=(height + BORDER, -BORDER))
        axes.set_axis_off()
        for edge, arrow in sorted(zip(edges, arrows), key=lambda pair: pair[1].stroke.width):
            _draw_arrow(axes, layout.routes[edge], flow, arrow.stroke)
        for at, box in enumerate(boxes):
            _draw_box(axes, box, names[at], layout.centres[at], sizes[at])

    return Panel(width + 2 * BORDER, height + 2 * BORDER, draw)


def _arranged(sizes: Array, edges: Sequence[Edge]) -> tuple[Layout, Array, Array]:
    """The layout, the boxes' sizes in it, and the way that it flows: down, unless a wide graph is better turned."""
    ports = np.zeros((len(sizes), 2))
    for tail, head in edges:
        ports[tail, 0] += PORT_WIDTH
        ports[head, 1] += PORT_WIDTH
    sides = ports.max(axis=1, keepdims=True)
    upright_sizes = np.maximum(sizes, sides * RIGHT)
    upright = lay_out(upright_sizes, edges)
    if upright.size[0] > WIDE:
        turned_sizes = np.maximum(sizes, sides * DOWN)
        turned = lay_out(turned_sizes[:, ::-1], edges).transposed()
        if turned.size.max() < upright.size[0]:
            return turned, turned_sizes, RIGHT
    return upright, upright_sizes, DOWN


def _draw_box(axes: Axes, box: Box, name: str, centre: Array, size: Array) -> None:
    left, top = centre - size / 2
    outline = FancyBboxPatch((left, top), size[0], size[1], "round,pad=0,rounding_size=4", facecolor=box.colour)
    outline.set(edgecolor=INK if box.is_marked else GREY, linewidth=2 if box.is_marked else 0.6)
    axes.add_patch(outline)
    baseline = centre[1] + (height_of(name) - height_of(box.value, VALUE_SIZE)) / 2 - SIZE * (LINE - 1)
    axes.text(centre[0], baseline, name, ha="center", linespacing=LINE)
    axes.text(centre[0], baseline + height_of(box.value, VALUE_SIZE) + 1, box.value, ha="center", size=VALUE_SIZE)


def _draw_arrow(axes: Axes, route: Array, flow: Array, stroke: Stroke) -> None:
    """Straight through each layer, and curved from one to the next."""
    if stroke.is_reversed:
        route = route[::-1]
    tip = route[-1]
    backwards = flow * np.sign(route[0] - tip) * (4.5 + stroke.width)
    sideways = flow[::-1] * (1.6 + 0.7 * stroke.width)
    points = route.copy()
    points[-2:] += backwards
    vertices = [points[0], points[1]]
    codes = [Path.MOVETO, Path.LINETO]
    for start, end, onward in zip(points[1::2], points[2::2], points[3::2]):
        bend = flow * (end - start) / 2
        vertices += [start + bend, end - bend, end, onward]
        codes += [Path.CURVE4, Path.CURVE4, Path.CURVE4, Path.LINETO]
    axes.add_patch(PathPatch(Path(vertices, codes), fill=False, ec=stroke.colour, lw=stroke.width, ls=stroke.dashes))
    corners = [tip, tip + backwards + sideways, tip + backwards - sideways]
    axes.add_patch(Polygon(corners, facecolor=stroke.head_colour, edgecolor=stroke.colour, linewidth=0.8, zorder=2))
