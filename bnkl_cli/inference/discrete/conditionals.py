"""Plain elimination on logarithms. It turns factors into the tables of a network, from which rows can be drawn."""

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
    for variable, parents, logs, totals in _turns(factors, sizes, limits, listed):
        possible = np.isfinite(totals)[..., None]
        table = np.exp(logs - np.where(possible, totals[..., None], 0.0))
        table[np.isfinite(logs) & (table == 0)] = LEAST_POSITIVE
        nodes[variable] = DiscreteNode(parents, np.where(possible, table, 1 / sizes[variable]))
    return nodes


def steep_log_sum(factors: Sequence[Factor], sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]) -> float:
    """As `summation.log_sum`. It is slower, but its cost does not grow with how far apart the entries are."""
    constants = [float(factor.logs()) for factor in factors if not factor.scope]
    return sum(constants) + sum(
        float(turn.totals) for turn in _turns(factors, sizes, limits, listed) if not turn.others
    )


def _turns(
    factors: Sequence[Factor], sizes: Sequence[int], limits: Limits, listed: Mapping[int, int]
) -> Iterator[_Turn]:
    order = _order(factors, sizes, limits, listed)
    place = {variable: at for at, variable in enumerate(order)}
    buckets: dict[int, list[Table]] = {variable: [] for variable in order}

    def put(scope: Scope, logs: Array) -> None:
        if scope:
            buckets[min(scope, key=place.__getitem__)].append((scope, logs))

    for factor in factors:
        put(*factor.log_table())
    for variable in order:
        bucket = buckets.pop(variable)
        others = tuple(sorted({other for scope, _ in bucket for other in scope} - {variable}))
        logs = joint_logs(bucket, (*others, variable), sizes)
        totals = log_total(logs, axis=-1)
        yield _Turn(variable, others, logs, totals)
        put(others, totals)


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
