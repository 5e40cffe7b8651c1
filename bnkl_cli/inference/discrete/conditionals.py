"""Plain elimination on logarithms. It turns factors into the tables of a network, from which rows can be drawn."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.discrete.factors import LEAST_POSITIVE, Factor, joint_logs, log_total
from bnkl_cli.inference.discrete.ordering import Rule, eliminate, moral_graph
from bnkl_cli.inference.discrete.planner import TASK
from bnkl_cli.inference.discrete.tables import Table
from bnkl_cli.limits import Limits
from bnkl_cli.model.network import Array, DiscreteNode, Scope

CELL_WORK = 40  # a logarithm, an exponential and a few sums


class _Turn(NamedTuple):
    """One variable's elimination."""

    variable: int
    others: Scope
    logs: Array  # of the product of what holds the variable: an axis for each of the others, and last its own
    totals: Array  # the same, with the variable summed out


def conditional_tables(
    factors: Sequence[Factor], sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]
) -> dict[int, DiscreteNode]:
    """A node for each variable, such that the network's distribution is in proportion to the factors' product."""
    nodes = {}
    for variable, parents, logs, totals in _turns(
        [factor.log_table() for factor in factors], (), sizes, limits, listed
    ):
        possible = np.isfinite(totals)[..., None]
        table = np.exp(logs - np.where(possible, totals[..., None], 0.0))
        table[np.isfinite(logs) & (table == 0)] = LEAST_POSITIVE
        nodes[variable] = DiscreteNode(parents, np.where(possible, table, 1 / sizes[variable]))
    return nodes


def steep_log_sum(
    tables: Sequence[Table], kept: Scope, sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]
) -> Array:
    """From tables of logarithms, that of their product summed down to `kept`.

    It is slower than `summation`, but its cost does not grow with how far apart the entries are.
    """
    left = [table for table in tables if set(table[0]).issubset(kept)]
    for turn in _turns(tables, kept, sizes, limits, listed):
        if set(turn.others).issubset(kept):
            left.append((turn.others, turn.totals))
    return joint_logs(left, kept, sizes)


def _turns(
    tables: Sequence[Table], kept: Scope, sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]
) -> Iterator[_Turn]:
    order = _order([scope for scope, _ in tables], kept, sizes, limits, listed)
    place = {variable: at for at, variable in enumerate(order)}
    buckets: dict[int, list[Table]] = {variable: [] for variable in order}

    def put(scope: Scope, logs: Array) -> None:
        if going := [variable for variable in scope if variable not in kept]:
            buckets[min(going, key=place.__getitem__)].append((scope, logs))

    for table in tables:
        put(*table)
    for variable in order:
        bucket = buckets.pop(variable)
        others = tuple(sorted({other for scope, _ in bucket for other in scope} - {variable}))
        logs = joint_logs(bucket, (*others, variable), sizes)
        totals = np.asarray(log_total(logs, axis=-1))
        yield _Turn(variable, others, logs, totals)
        put(others, totals)


def _order(
    scopes: Sequence[Scope], kept: Scope, sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]
) -> list[int]:
    bits = np.log2(np.maximum(sizes, 1)).tolist()
    rules: tuple[Rule, ...] = "smallest clique", "as listed"
    orders = []
    for rule in rules:
        graph = moral_graph(frozenset(scope).difference(kept) for scope in scopes)
        graph = {variable: graph[variable] for variable in sorted(graph, key=listed.__getitem__)}
        if order := eliminate(graph, bits, 1e30, rule):
            orders.append(order)
    cells = min((order.cells for order in orders), default=1e30) * math.prod(sizes[variable] for variable in kept)
    limits.check(TASK, cells=5 * cells, work=CELL_WORK * cells)
    return min(orders, key=lambda order: order.cells).order
