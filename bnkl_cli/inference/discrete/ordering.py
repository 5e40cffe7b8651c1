"""Greedy orders in which to eliminate discrete variables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Literal, NamedTuple

Graph = dict[int, set[int]]
Rule = Literal["smallest clique", "least fill-in", "as listed"]


class Elimination(NamedTuple):
    order: list[int]
    cliques: list[set[int]]  # each variable's neighbours when its turn came
    cells: float


def moral_graph(scopes: Iterable[Iterable[int]]) -> Graph:
    """Joins the variables that share a scope."""
    graph: Graph = {}
    for scope in scopes:
        for variable in scope:
            if variable in graph:
                graph[variable].update(scope)
            else:
                graph[variable] = set(scope)
    for variable, neighbours in graph.items():
        neighbours.discard(variable)
    return graph


def eliminate(
    graph: Graph, bits: Sequence[float] | Mapping[int, float], most_cells: float, rule: Rule
) -> Elimination | None:
    """Use up `graph`, always taking the variable that is best by `rule`.

    `bits` is the base-2 logarithm of each variable's size. Gives up once the cliques pass `most_cells`.
    """
    bits_of = bits.__getitem__
    weight = {variable: bits[variable] + sum(map(bits_of, graph[variable])) for variable in graph}

    def fill(variable: int) -> float:
        neighbours = graph[variable]
        if weight[variable] > most_bits:
            return 1e9 + weight[variable]  # it cannot be taken yet, and a hub would be slow to score
        added = sum(
            [bits[other] * sum(map(bits_of, neighbours - graph[other])) - bits[other] ** 2 for other in neighbours]
        )
        return added + weight[variable] / 64

    most_bits = math.log2(max(most_cells, 1))
    by_fill = rule == "least fill-in"
    if by_fill:
        score = {variable: fill(variable) for variable in graph}
    elif rule == "as listed":
        score = {variable: at for at, variable in enumerate(graph)}
    else:
        score = weight
    heap = [(value, variable) for variable, value in score.items()]
    heapify(heap)
    order, cliques = [], []
    cells = 0.0
    while graph:
        value, variable = heappop(heap)
        if variable not in graph or value != score[variable]:
            continue
        if weight[variable] > most_bits or (cells := cells + 2 ** weight[variable]) > most_cells:
            return None
        neighbours = graph.pop(variable)
        order.append(variable)
        cliques.append(neighbours)
        rescored = set(neighbours) if by_fill else neighbours
        for other in neighbours:
            adjacent = graph[other]
            adjacent.discard(variable)
            weight[other] -= bits[variable]
            if len(new := neighbours - adjacent) > 1:
                new.discard(other)
                if by_fill:
                    for joined in new:
                        rescored |= adjacent & graph[joined]
                adjacent |= new
                weight[other] += sum(map(bits_of, new))
        for other in rescored:
            if by_fill:
                score[other] = fill(other)
            heappush(heap, (score[other], other))
    return Elimination(order, cliques, cells)
