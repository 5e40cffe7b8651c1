"""Marginals of a network's discrete variables, planned in batches and remembered."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.discrete.contraction import Table, kept_above_zero, marginal, run
from bnkl_cli.inference.discrete.planner import Plan, Planner
from bnkl_cli.inference.discrete.sweep import Variables
from bnkl_cli.limits import Limits
from bnkl_cli.model.network import Array, Network, Scope
from bnkl_cli.progress import Task


class Effort(NamedTuple):
    """The totals of the plans that have been run."""

    sweeps: int = 0
    steps: int = 0
    work: float = 0.0
    peak_cells: float = 0.0


class _Covers:
    """Scopes, to be searched for one that contains a given scope."""

    def __init__(self) -> None:
        self._holding: dict[int, list[Variables]] = {}

    def add(self, scope: Variables) -> None:
        for variable in scope:
            self._holding.setdefault(variable, []).append(scope)

    def containing(self, scope: Variables) -> Variables | None:
        candidates = min([self._holding.get(variable, ()) for variable in scope], key=len)
        return next(filter(scope.issubset, candidates), None)


class Marginals:
    """The network must have no undefined rows."""

    def __init__(self, network: Network, limits: Limits) -> None:
        self.network, self.limits = network, limits
        self.effort = Effort()
        # A variable with one state is certain, and would only use up axes.
        self._certain = frozenset(i for i in network.discrete if network.sizes[i] == 1)
        self._tables: dict[int, Table] = {}
        for i, node in network.discrete.items():
            if i not in self._certain:
                axes = tuple([variable for variable in (*node.parents, i) if variable not in self._certain])
                self._tables[i] = axes, node.table.squeeze() if self._certain else node.table
        self._planner = Planner({i: frozenset(axes) for i, (axes, _) in self._tables.items()}, network.sizes, limits)
        self._keep_support = False
        self._forget()

    def _forget(self) -> None:
        self._known: dict[Variables, Table] = {}
        self._covers, self._known_cells = _Covers(), 0

    def insist_on_support(self) -> None:
        """From now on, make a marginal 0 only where it is impossible, and never through underflow."""
        if not self._keep_support:
            self._keep_support = True
            self._tables = {i: (axes, kept_above_zero(array.copy())) for i, (axes, array) in self._tables.items()}
            self._forget()

    def plan(self, scopes: Iterable[Scope]) -> Plan:
        """A plan for those of the scopes that lie in no other, and in none that is known."""
        covers, wanted = _Covers(), []
        for scope in sorted(dict.fromkeys(frozenset(scope) - self._certain for scope in scopes), key=len, reverse=True):
            if scope and not (covers.containing(scope) or self._covers.containing(scope)):
                covers.add(scope)
                wanted.append(scope)
        return self._planner.plan(wanted) if wanted else Plan([])

    def prepare(self, scopes: Iterable[Scope]) -> None:
        """Compute these marginals together, which is far cheaper than one by one."""
        if self._known_cells > self.limits.max_cells // 4:
            self._forget()
        Task("Planning")
        plan = self.plan(scopes)
        task = Task("Summing over the discrete nodes", plan.work)
        for sweep in plan.sweeps:
            answers = run(sweep, self._tables, self.network.sizes, task, keep_support=self._keep_support)
            for scope, table in answers.items():
                self._known[scope] = table
                self._covers.add(scope)
                self._known_cells += table[1].size
        sweeps, steps, work, peak = self.effort
        self.effort = Effort(
            sweeps + len(plan.sweeps), steps + plan.step_count, work + plan.work, max(peak, plan.peak_cells)
        )

    def of(self, scope: Scope) -> Array:
        axes = tuple([variable for variable in scope if variable not in self._certain])
        if not axes:
            return np.ones(self.network.shape(scope))
        variables = frozenset(axes)
        cover = variables if variables in self._known else self._covers.containing(variables)
        if cover is None:
            self.prepare([scope])
            cover = variables
        found = marginal(self._known[cover], axes)
        return found if axes == scope else found.reshape(self.network.shape(scope))
