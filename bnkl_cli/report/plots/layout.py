"""Where the boxes and arrows of a graph go.

fast-sugiyama puts the nodes in layers, and orders each layer so that few arrows cross. It takes every node to be
the same size, so each layer is then closed up to suit its labels.
"""

import random
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from fast_sugiyama import from_edges
from scipy.optimize import isotonic_regression

from bnkl_cli.model.graph import connected_groups
from bnkl_cli.model.network import Array

Edge = tuple[int, int]

TRIES = 24  # the library is quick, and what it finds depends on how the nodes are numbered
FINALISTS = 6
SWEEPS = 12
PULL_TO_MIDDLE = 0.15
BOX_GAP = 10.0
LINE_GAP = 6.0
LAYER_GAP = 18.0
PART_GAP = 20.0
ROW_WIDTH = 480.0  # that unconnected parts fill before they start another row


class Layout(NamedTuple):
    size: Array
    centres: dict[int, Array]
    # An edge's points: on a box, on each border between layers that it crosses, and on the other box.
    routes: dict[Edge, Array]

    def transposed(self) -> "Layout":
        centres = {node: centre[::-1] for node, centre in self.centres.items()}
        return Layout(self.size[::-1], centres, {edge: route[:, ::-1] for edge, route in self.routes.items()})

    def slant(self) -> float:
        """How far the edges travel sideways."""
        return sum(np.abs(np.diff(route[:, 0])).sum() for route in self.routes.values())


class _Layers(NamedTuple):
    """A connected graph. A negative number stands for the place where an edge passes through a layer."""

    rows: list[list[int]]
    across: dict[int, float]
    chains: list[list[int]]  # one for each edge, from the top down

    @property
    def links(self) -> list[Edge]:
        return [link for chain in self.chains for link in pairwise(chain)]

    def crossings(self) -> int:
        depth = {node: at for at, row in enumerate(self.rows) for node in row}
        spans = defaultdict(list)
        for upper, lower in self.links:
            spans[depth[upper]].append((self.across[upper], self.across[lower]))
        return sum((a - c) * (b - d) < 0 for layer in spans.values() for (a, b), (c, d) in combinations(layer, 2))


def lay_out(sizes: Array, edges: Sequence[Edge]) -> Layout:
    """`sizes` has each box's width and height. Edges point down, but for any that closes a cycle with earlier ones."""
    downward = _without_cycles(len(sizes), edges)
    parts = []
    for nodes in _connected_parts(len(sizes), edges):
        inside = [edge for edge in downward if edge[0] in nodes]
        tries = sorted((_layers(nodes, inside, seed) for seed in range(TRIES)), key=_Layers.crossings)
        parts.append(min((_placed(layers, sizes) for layers in tries[:FINALISTS]), key=Layout.slant))
    whole = _packed(parts)
    routes = {(a, b): whole.routes[a, b] if (a, b) in whole.routes else whole.routes[b, a][::-1] for a, b in edges}
    return whole._replace(routes=routes)


def _without_cycles(count: int, edges: Sequence[Edge]) -> list[Edge]:
    reaches = np.eye(count, dtype=bool)
    turned = []
    for tail, head in edges:
        upper, lower = (head, tail) if reaches[head, tail] else (tail, head)
        reaches |= np.outer(reaches[:, upper], reaches[lower])
        turned.append((upper, lower))
    return turned


def _connected_parts(count: int, edges: Sequence[Edge]) -> list[list[int]]:
    """The largest first."""
    with_heads = [[node, *(head for tail, head in edges if tail == node)] for node in range(count)]
    return sorted(connected_groups(with_heads), key=len, reverse=True)


def _layers(nodes: list[int], edges: list[Edge], seed: int) -> _Layers:
    if not edges:
        return _Layers([nodes], {nodes[0]: 0.0}, [])
    shuffler = random.Random(seed)
    order = sorted(nodes, key=lambda _: shuffler.random())
    numbered = sorted((order.index(upper), order.index(lower)) for upper, lower in edges)
    ((positions, _, _, found_links),) = from_edges(numbered, vertex_spacing=1, dummy_vertices=True, dummy_size=0.2)

    def ours(number: int | str) -> int:
        return order[int(number)] if int(number) < len(order) else -int(number)

    places = {ours(number): place for number, place in positions}
    across = {node: float(x) for node, (x, _) in places.items()}
    heights = sorted({y for _, y in places.values()}, reverse=True)
    rows = [sorted((node for node in places if places[node][1] == y), key=across.__getitem__) for y in heights]
    links = [(ours(upper), ours(lower)) for upper, lower in found_links or ()]
    below = dict(links)
    chains = [list(link) for link in links if link[0] >= 0]
    for chain in chains:
        while chain[-1] < 0:
            chain.append(below[chain[-1]])
    return _Layers(rows, across, chains)


def _placed(layers: _Layers, sizes: Array) -> Layout:
    widths = {node: sizes[node, 0] + BOX_GAP if node >= 0 else LINE_GAP for node in layers.across}
    x = _closed_up(layers, widths)
    centres, halves = {}, {}
    top = 0.0
    for row in layers.rows:
        half = max((sizes[node, 1] for node in row if node >= 0), default=0.0) / 2
        for node in row:
            centres[node] = np.array([x[node], top + half])
            halves[node] = half
        slant = max((abs(x[upper] - x[lower]) for upper, lower in layers.links if upper in row), default=0.0)
        top += 2 * half + LAYER_GAP + min(slant / 8, LAYER_GAP)  # nearly level lines would run together

    def port(node: int, towards: int, side: int) -> list[Array]:
        """Where an edge meets the layer's border and the box. Edges share out the box's side, in their own order."""
        others = sorted((link[::side][1] for link in layers.links if link[::side][0] == node), key=x.__getitem__)
        shift = sizes[node, 0] * ((others.index(towards) + 1) / (len(others) + 1) - 0.5)
        return [centres[node] + (shift, side * half) for half in (sizes[node, 1] / 2, halves[node])]

    routes = {}
    for chain in layers.chains:
        first, *passed, last = chain
        middle = [centres[node] + (0, side * halves[node]) for node in passed for side in (-1, 1)]
        routes[first, last] = np.array([*port(first, chain[1], 1), *middle, *port(last, chain[-2], -1)[::-1]])
    size = np.array([max(x[node] + widths[node] / 2 for node in x), max(centres[node][1] + halves[node] for node in x)])
    return Layout(size, {node: centre for node, centre in centres.items() if node >= 0}, routes)


def _closed_up(layers: _Layers, widths: dict[int, float]) -> dict[int, float]:
    """The least squares of the links' slants, given each layer's order and widths. The left edge is at 0."""
    neighbours = defaultdict(list)
    for upper, lower in layers.links:
        neighbours[upper].append(lower)
        neighbours[lower].append(upper)
    x = dict.fromkeys(widths, 0.0)
    for row in (layers.rows + layers.rows[::-1]) * SWEEPS:
        row_widths = np.array([widths[node] for node in row])
        offsets = np.cumsum(row_widths) - row_widths / 2
        pulls = np.array([len(neighbours[node]) + PULL_TO_MIDDLE for node in row])
        wanted = np.array([sum(x[other] for other in neighbours[node]) for node in row]) / pulls
        x.update(zip(row, (offsets + isotonic_regression(wanted - offsets, weights=pulls).x).tolist()))
    left = min(x[node] - widths[node] / 2 for node in x)
    return {node: x[node] - left for node in x}


def _packed(parts: list[Layout]) -> Layout:
    """The parts in rows, like words on a page."""
    width = max(ROW_WIDTH, *(part.size[0] for part in parts))
    size, corner = np.zeros(2), np.zeros(2)
    centres: dict[int, Array] = {}
    routes: dict[Edge, Array] = {}
    for part in parts:
        if corner[0] + part.size[0] > width:
            corner = np.array([0, size[1] + PART_GAP])
        centres |= {node: centre + corner for node, centre in part.centres.items()}
        routes |= {edge: route + corner for edge, route in part.routes.items()}
        size = np.maximum(size, corner + part.size)
        corner[0] += part.size[0]
    return Layout(size, centres, routes)
