"""Plans a walk through a network in topological order, from scopes and sizes alone.

A variable is live from its own step until the last step that needs it. `forward` follows the plan with numbers.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bnkl_cli.inference.discrete.sweep import Variables
from bnkl_cli.inference.gaussian.moments import Request
from bnkl_cli.limits import MOST_AXES
from bnkl_cli.model.graph import ancestral_order
from bnkl_cli.model.network import Network, Scope

CALL_WORK = 400  # one small NumPy call, in cells
CALLS_PER_READING = 60


class Stop(NamedTuple):
    node: int
    answers: list[int]  # the requests that can be read off once the node is in
    retired: list[int]  # the variables that nothing needs afterwards


class Walk(NamedTuple):
    requests: Sequence[Request]
    start: Scope  # discrete variables that are live from the outset, with their joint marginal
    stops: list[Stop]
    axes: dict[int, int]  # discrete variables that are never live together share an array axis
    fixed: Scope = ()  # the walk is made once per configuration of these, to save memory
    work: float = math.inf
    peak_cells: float = math.inf


def plan_walk(
    network: Network, requests: Sequence[Request], max_cells: float, budget: float, *, from_marginal: bool
) -> Walk:
    """With `from_marginal`, the discrete ancestors are left to the discrete engine, and only switches are live.

    The work is infinite if it would pass `budget`.
    """
    targets = [i for request in requests for i in (*request.variables, *request.switches)]
    # Regressors come first, so that a switch is live no sooner than needed.
    parents = [() if from_marginal and size else scope[::-1] for scope, size in zip(network.parents, network.sizes)]
    order = ancestral_order(parents, targets)
    start = tuple(i for i in order if network.sizes[i]) if from_marginal else ()
    stops = [Stop(i, [], []) for i in order if not (from_marginal and network.sizes[i])]
    position = dict.fromkeys(start, 0) | {stop.node: at for at, stop in enumerate(stops)}
    last_use = position | {parent: at for at, stop in enumerate(stops) for parent in parents[stop.node]}
    for index, request in enumerate(requests):
        members = (*request.variables, *request.switches)
        at = max(map(position.__getitem__, members))
        stops[at].answers.append(index)
        last_use.update({i: at for i in members if last_use[i] < at})
    for i, at in last_use.items():
        stops[at].retired.append(i)
    walk = Walk(requests, start, stops, _axes(network, start, stops))
    if max(walk.axes.values(), default=0) >= MOST_AXES:
        return walk
    return _costed(walk, network, max_cells, budget)


def _axes(network: Network, start: Scope, stops: list[Stop]) -> dict[int, int]:
    axes = {i: at for at, i in enumerate(start)}
    free, count = list[int](), len(start)
    for node, _, retired in stops:
        if network.sizes[node]:
            if not free:
                free, count = [count], count + 1
            axes[node] = free.pop()
        free += [axes[i] for i in retired if i in axes]
    return axes


def _costed(walk: Walk, network: Network, max_cells: float, budget: float) -> Walk:
    sizes, passes = list(network.sizes), 1
    while True:
        meter = _Meter(sizes)
        live = _Scopes(meter, [frozenset(walk.start)], {})
        for node, answers, retired in walk.stops:
            live.add(network, node)
            for index in answers:
                live.read(walk.requests[index])
            live.retire(retired)
            if passes * meter.work > budget:
                return walk
        candidates = [i for i in meter.load if sizes[i] > 1]
        if meter.peak <= max_cells or not candidates:
            return walk._replace(work=passes * meter.work, peak_cells=meter.peak)
        chosen = max(candidates, key=lambda i: meter.load[i] * (1 + 0.01 / sizes[i]))
        walk, passes = walk._replace(fixed=(*walk.fixed, chosen)), passes * sizes[chosen]
        sizes[chosen] = 1


class _Meter:
    def __init__(self, sizes: list[int]) -> None:
        self._size_of = sizes.__getitem__
        self.work, self.peak = 0.0, 0.0
        self.load: Counter[int] = Counter()  # how much of the work has each variable as an axis

    def charge(self, calls: int, scope: Variables) -> float:
        cells = math.prod(map(self._size_of, scope), start=1.0)
        self.work += calls * (CALL_WORK + cells)
        if cells > 16:
            self.load.update(dict.fromkeys(scope, int(min(cells, 1e30) ** 2)))
        return cells


class _Scopes:
    """Mirrors `forward.Live`, with the scope of each array in place of the array."""

    def __init__(self, meter: _Meter, factors: list[Variables], moments: dict[int, Variables]) -> None:
        self._meter, self._factors, self._moments = meter, factors, moments
        self._held: dict[int, float] = {}

    def _write(self, i: int, scope: Variables, calls: int, extra: float = 0.0) -> None:
        """Charge for a variable's mean and its row of covariances."""
        self._moments[i] = scope
        row = [self._meter.charge(calls, scope | other) for other in self._moments.values()]
        self._held[i] = sum(row) + max(row)
        self._note(extra + 3 * max(row))

    def _note(self, cells: float) -> None:
        self._meter.peak = max(self._meter.peak, sum(self._held.values()) + cells)

    def add(self, network: Network, i: int) -> None:
        if node := network.gaussian.get(i):
            scope = frozenset(node.switches).union(*[self._moments[j] for j in node.regressors])
            self._write(i, scope, 2 * len(node.regressors) + 2)
        else:
            self._factors.append(frozenset((*network.parents[i], i)))
            self._meter.charge(4, self._factors[-1])

    def retire(self, variables: Sequence[int]) -> None:
        discrete = [i for i in variables if i not in self._moments]
        for i in variables:
            self._moments.pop(i, None)
            self._held.pop(i, None)
        for i in discrete:
            joined = frozenset().union(*[scope for scope in self._factors if i in scope])
            self._factors = [scope for scope in self._factors if i not in scope] + [joined - {i}] * (len(joined) > 1)
            cells = 3 * self._meter.charge(6, joined)
            self._note(cells)
            for j in [j for j, scope in self._moments.items() if i in scope]:
                self._write(j, self._moments[j] | joined, 3, cells)
                self._moments[j] -= {i}

    def read(self, request: Request) -> None:
        copy = _Scopes(self._meter, self._factors, {i: self._moments[i] for i in request.variables})
        copy._held = {-1: sum(self._held.values())}
        copy.retire(sorted(frozenset().union(*self._factors).difference(request.switches)))
        entries = len(request.variables) ** 2
        copy._note(4 * entries * self._meter.charge(CALLS_PER_READING + entries, frozenset(request.switches)))
