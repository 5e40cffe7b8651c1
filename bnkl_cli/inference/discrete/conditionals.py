"""Turns a list of factors into the tables of a network, from which rows can be drawn."""

from collections.abc import Mapping, Sequence

import numpy as np

from bnkl_cli.inference.discrete.factors import LEAST_POSITIVE, Factor, joint_logs, log_total
from bnkl_cli.inference.discrete.ordering import Rule, eliminate, moral_graph
from bnkl_cli.inference.discrete.planner import TASK
from bnkl_cli.limits import Limits
from bnkl_cli.model.network import Array, DiscreteNode, Scope

CELL_WORK = 40  # a logarithm, an exponential and a few sums


def conditional_tables(
    factors: Sequence[Factor], sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]
) -> dict[int, DiscreteNode]:
    """A node for each variable, such that the network's distribution is in proportion to the factors' product."""
    order = _order(factors, sizes, limits, listed)
    turn = {variable: at for at, variable in enumerate(order)}
    buckets: dict[int, list[tuple[Scope, Array]]] = {variable: [] for variable in order}

    def put(scope: Scope, logs: Array) -> None:
        if scope:
            buckets[min(scope, key=turn.__getitem__)].append((scope, logs))

    for factor in factors:
        put(*factor.log_table())
    nodes = {}
    for variable in order:
        bucket = buckets.pop(variable)
        parents = tuple(sorted({other for scope, _ in bucket for other in scope} - {variable}))
        logs = joint_logs(bucket, (*parents, variable), sizes)
        totals = log_total(logs, axis=-1)
        possible = np.isfinite(totals)[..., None]
        table = np.exp(logs - np.where(possible, totals[..., None], 0.0))
        table[np.isfinite(logs) & (table == 0)] = LEAST_POSITIVE
        nodes[variable] = DiscreteNode(parents, np.where(possible, table, 1 / sizes[variable]))
        put(parents, totals)
    return nodes


def _order(factors: Sequence[Factor], sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]) -> list[int]:
    bits = np.log2(np.maximum(sizes, 1)).tolist()
    rules: tuple[Rule, ...] = "smallest clique", "as listed"
    orders = []
    for rule in rules:
        graph = moral_graph(factor.scope for factor in factors)
        graph = {variable: graph[variable] for variable in sorted(graph, key=listed.__getitem__)}
        if order := eliminate(graph, bits, 1e30, rule):
            orders.append(order)
    cells = min((order.cells for order in orders), default=1e30)
    limits.check(TASK, cells=5 * cells, work=CELL_WORK * cells)
    return min(orders, key=lambda order: order.cells).order
