"""Plans a walk through a network in topological order, from scopes and sizes alone.

A variable is live from its own step until the last step that needs it. The plan says which tables each step
multiplies and which moments it mixes, so `forward` has only to do the arithmetic.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bnkl_cli.inference.discrete.sweep import Variables
from bnkl_cli.inference.gaussian.arithmetic import FLOATS, Arithmetic
from bnkl_cli.inference.gaussian.moments import Request
from bnkl_cli.limits import MOST_AXES
from bnkl_cli.model.graph import ancestral_order
from bnkl_cli.model.network import Network, Scope

CALL_WORK = 400  # one small NumPy call, in cells
CALLS_PER_READING = 60
START = -1  # the number of the table that a walk starts with; each other has its node's


class SumOut(NamedTuple):
    """A discrete variable goes."""

    variable: int
    tables: list[int]  # those that have it; their summed product replaces the first
    is_constant: bool  # that product has no variables left
    mixed: list[int]  # the Gaussian variables whose moments may depend on it


class Reading(NamedTuple):
    request: Request
    sums: list[SumOut]  # on a copy, leaving only the request's switches


class Stop(NamedTuple):
    """A node comes in, some requests are read off, and the variables that nothing needs afterwards go."""

    node: int
    readings: list[Reading]
    dropped: list[int]  # Gaussian
    sums: list[SumOut]


class Walk(NamedTuple):
    start: Scope  # discrete variables that are live from the outset, with their joint marginal
    stops: list[Stop]
    axes: dict[int, int]  # discrete variables that are never live together share an array axis
    fixed: Scope  # the walk is made once per configuration of these, to save memory
    work: float
    peak_cells: float


class _Visit(NamedTuple):
    node: int
    requests: list[Request]  # that can be read off once the node is in
    retired: list[int]


def plan_walk(
    network: Network,
    requests: Sequence[Request],
    max_cells: float,
    budget: float,
    *,
    from_marginal: bool,
    arithmetic: Arithmetic = FLOATS,
) -> Walk | None:
    """None if its work would pass `budget`.

    With `from_marginal`, the discrete ancestors are left to the discrete engine, and only switches are live.
    """
    start, visits = _visits(network, requests, from_marginal)
    axes = _axes(network, start, visits)
    if max(axes.values(), default=0) >= MOST_AXES:
        return None
    sizes = list(network.sizes)
    fixed: Scope = ()
    while True:
        passes = math.prod(network.shape(fixed))
        meter = _Meter(sizes, arithmetic.work)
        live = _Scopes(meter, {START: frozenset(start)} if start else {}, {})
        stops = []
        for visit in visits:
            stops.append(live.stop_at(network, visit))
            if passes * meter.work > budget:
                return None
        peak = meter.peak * max(arithmetic.cells, 2)  # a float has its doubt beside it
        candidates = [i for i in meter.load if sizes[i] > 1]
        if peak <= max_cells or not candidates:
            return Walk(start, stops, axes, fixed, passes * meter.work, peak)
        # Few states mean few passes, so they count in a variable's favour.
        chosen = max(candidates, key=lambda i: meter.load[i] * (1 + 0.01 / sizes[i]))
        fixed += (chosen,)
        sizes[chosen] = 1


def _visits(network: Network, requests: Sequence[Request], from_marginal: bool) -> tuple[Scope, list[_Visit]]:
    """The variables that are live at the start, and when each of the others comes and goes."""
    given = network.discrete if from_marginal else {}
    # Regressors come first, so that a switch is live no sooner than needed.
    parents = [() if i in given else scope[::-1] for i, scope in enumerate(network.parents)]
    targets: list[int] = []
    for request in requests:  # the deepest variable first, or those above it would be live while it is reached
        targets += [*sorted(request.variables, key=network.position.__getitem__, reverse=True), *request.switches]
    order = ancestral_order(parents, targets)
    start = tuple(i for i in order if i in given)
    visits = [_Visit(i, [], []) for i in order if i not in given]
    position = dict.fromkeys(start, 0) | {visit.node: at for at, visit in enumerate(visits)}
    last_use = position | {parent: at for at, visit in enumerate(visits) for parent in parents[visit.node]}
    for request in requests:
        members = (*request.variables, *request.switches)
        at = max([position[i] for i in members])
        visits[at].requests.append(request)
        last_use.update({i: at for i in members if last_use[i] < at})
    for i, at in last_use.items():
        visits[at].retired.append(i)
    return start, visits


def _axes(network: Network, start: Scope, visits: list[_Visit]) -> dict[int, int]:
    axes = {i: at for at, i in enumerate(start)}
    free: list[int] = []
    count = len(start)
    for node, _, retired in visits:
        if node in network.discrete:
            if not free:
                free.append(count)
                count += 1
            axes[node] = free.pop()
        free += [axes[i] for i in retired if i in axes]
    return axes


class _Meter:
    def __init__(self, sizes: list[int], work_per_number: int) -> None:
        self._size_of = sizes.__getitem__
        self._work_per_number = work_per_number
        self.work = 0.0
        self.peak = 0.0
        self.load: Counter[int] = Counter()  # how much of the work has each variable as an axis

    def cells(self, scope: Variables) -> float:
        """The size of an array that will be worked on."""
        cells = math.prod(map(self._size_of, scope), start=1.0)
        if cells > 16:
            self.load.update(dict.fromkeys(scope, int(min(cells, 1e30) ** 2)))
        return cells

    def charge(self, calls: int, numbers: float) -> None:
        self.work += calls * CALL_WORK + numbers * self._work_per_number


class _Scopes:
    """The discrete variables that each live table, and each live Gaussian variable's moments, depend on."""

    def __init__(
        self, meter: _Meter, tables: dict[int, Variables], moments: dict[int, Variables], cells_elsewhere: float = 0.0
    ) -> None:
        self._meter = meter
        self._tables = tables
        self._moments = moments
        self._cells_elsewhere = cells_elsewhere
        self._cells: dict[int, float] = {}  # by Gaussian variable

    def stop_at(self, network: Network, visit: _Visit) -> Stop:
        self._add(network, visit.node)
        readings = [self._reading(request) for request in visit.requests]
        dropped = [i for i in visit.retired if i in network.gaussian]
        for i in dropped:
            del self._moments[i], self._cells[i]
        return Stop(visit.node, readings, dropped, [self._sum_out(i) for i in visit.retired if i in network.discrete])

    def _add(self, network: Network, i: int) -> None:
        if node := network.gaussian.get(i):
            scope = _union([frozenset(node.switches), *[self._moments[j] for j in node.regressors]])
            self._write(i, scope, calls=2 * len(node.regressors) + 2)
        else:
            self._tables[i] = frozenset((*network.parents[i], i))
            self._meter.charge(4, 4 * self._meter.cells(self._tables[i]))

    def _sum_out(self, variable: int) -> SumOut:
        tables = [number for number, scope in self._tables.items() if variable in scope]
        joined = _union([self._tables.pop(number) for number in tables])
        if left := joined - {variable}:
            self._tables[tables[0]] = left
        cells = self._meter.cells(joined)
        self._meter.charge(6, 6 * cells)
        scratch = 3 * cells
        self._note_peak(scratch)
        mixed = [i for i, scope in self._moments.items() if variable in scope]
        for i in mixed:
            self._write(i, self._moments[i] | joined, calls=3, scratch=scratch)
            self._moments[i] -= {variable}
        return SumOut(variable, tables, not left, mixed)

    def _reading(self, request: Request) -> Reading:
        moments = {i: self._moments[i] for i in request.variables}
        copy = _Scopes(self._meter, dict(self._tables), moments, sum(self._cells.values()))
        sums = [copy._sum_out(i) for i in sorted(_union(self._tables.values()).difference(request.switches))]
        entries = len(request.variables) ** 2
        rows = self._meter.cells(frozenset(request.switches))
        self._meter.charge(CALLS_PER_READING + entries, (CALLS_PER_READING + entries) * rows)
        copy._note_peak(4 * entries * rows)
        return Reading(request, sums)

    def _write(self, i: int, scope: Variables, calls: int, scratch: float = 0.0) -> None:
        """Charge for a variable's mean and its row of covariances."""
        self._moments[i] = scope
        if any(self._moments.values()):
            row = [self._meter.cells(scope | other) for other in self._moments.values()]
        else:  # all are plain numbers, and there may be thousands
            row = [1.0] * len(self._moments)
        total = sum(row)
        largest = max(row)
        self._meter.charge(calls * len(row), calls * total)
        self._cells[i] = total + largest
        self._note_peak(scratch + 3 * largest)

    def _note_peak(self, scratch: float) -> None:
        self._meter.peak = max(self._meter.peak, self._cells_elsewhere + sum(self._cells.values()) + scratch)


def _union(scopes: Iterable[Variables]) -> Variables:
    return frozenset().union(*scopes)
