"""Divides the wanted marginals into sweeps, by predicted cost.

One sweep for all of them shares the most work, but its tables can be huge. A sweep for a few needs only their
ancestors. So the planner tries the whole batch, then its parts, for as long as the search can pay for itself.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from bnkl_cli.inference.discrete.ordering import Elimination, Rule, eliminate, moral_graph
from bnkl_cli.inference.discrete.sweep import PRODUCTS_PER_CELL, STEP_WORK, Sweep, Variables, build_sweep, costed
from bnkl_cli.limits import CELLS_PER_SECOND, Limits
from bnkl_cli.model.graph import ancestral_order, topological_order

# What it costs, in cells per variable, to find an order. "As listed" goes level by level, which suits grids.
RULE_WORK: dict[Rule, float] = {"smallest clique": 6_000, "as listed": 6_000, "least fill-in": 60_000}
# Another order is tried only if the best so far costs this many times more than the try.
THRIFT = 50
PARTS = 4
# A sweep with no more work than this per variable is mostly overhead, which dividing it would only add to.
SETTLED_WORK = 8 * STEP_WORK
# After this much planning, judge the rest by what has been planned.
PATIENCE = 2 * CELLS_PER_SECOND
TASK = "Exact inference"


class Plan(NamedTuple):
    sweeps: list[Sweep]

    @property
    def work(self) -> float:
        return sum(sweep.work for sweep in self.sweeps)

    @property
    def step_count(self) -> int:
        return sum(len(sweep.steps) for sweep in self.sweeps)

    @property
    def peak_cells(self) -> float:
        return max((sweep.peak_cells for sweep in self.sweeps), default=0.0)


class Planner:
    def __init__(self, families: dict[int, Variables], sizes: Sequence[int], limits: Limits) -> None:
        self._families, self._sizes, self._limits = families, sizes, limits
        self._parents = [tuple(families[i] - {i}) if i in families else () for i in range(len(sizes))]
        self._bits = [math.log2(size or 1) for size in sizes]
        # Depth first from the leaves, so that neighbours in this order have ancestors in common.
        leaves = families.keys() - {parent for parents in self._parents for parent in parents}
        self._position = {node: at for at, node in enumerate(ancestral_order(self._parents, sorted(leaves)))}
        self._spent = 0.0

    def plan(self, wanted: list[Variables]) -> Plan:
        # The deepest come first: if anything is out of reach, it is likely one of them.
        pending = [sorted(wanted, key=lambda scope: -max(map(self._position.__getitem__, scope)))]
        sweeps: list[Sweep] = []
        work, overhead, answered, self._spent = 0.0, 0.0, 0, 0.0
        while pending:
            batch = pending.pop()
            whole = self._sweep(batch, self._limits.max_work - work)
            if not whole and len(batch) > 1:
                pending += reversed(_parts(batch))
                continue
            best = self._improved(batch, whole or self._last_resort(batch, work))
            sweeps += best.sweeps
            work += best.work
            overhead += best.step_count * STEP_WORK
            answered += len(batch)
            foreseen = overhead / answered * len(wanted) / 2
            if self._spent > PATIENCE and foreseen > self._limits.max_work:
                raise self._limits.too_much_work(TASK, foreseen)
        return Plan(sweeps)

    def _improved(self, batch: list[Variables], whole: Sweep) -> Plan:
        if len(batch) == 1 or whole.work <= SETTLED_WORK * len(whole.nodes):
            return Plan([whole])
        return self._in_parts(batch, whole.work) or Plan([whole])

    def _in_parts(self, batch: list[Variables], budget: float) -> Plan | None:
        """A plan of smaller sweeps, if there is one within a budget that also pays for the search."""
        sweeps = []
        for part in _parts(batch):
            spent = self._spent
            whole = self._sweep(part, budget)
            plan = self._improved(part, whole) if whole else None
            if not plan and len(part) > 1 and budget > self._spent - spent:
                plan = self._in_parts(part, budget - (self._spent - spent))
            if not plan:
                return None
            sweeps += plan.sweeps
            budget -= plan.work + self._spent - spent
        return Plan(sweeps)

    def _sweep(self, batch: list[Variables], budget: float) -> Sweep | None:
        families = self._ancestral_families(batch)
        best = self._order(families, batch, budget * PRODUCTS_PER_CELL)
        if not best:
            return None
        self._spent += STEP_WORK * len(families)
        sweep = build_sweep(families, batch, best.order, self._sizes)
        sweep = costed(sweep, self._sizes, self._limits.max_cells, budget)
        return sweep if sweep.work <= budget and sweep.peak_cells <= self._limits.max_cells else None

    def _order(self, families: dict[int, Variables], batch: list[Variables], most_cells: float) -> Elimination | None:
        best = None
        for rule, work in RULE_WORK.items():
            if rule != "smallest clique":
                if (best.cells if best else most_cells) < THRIFT * work * len(families):
                    break
                if not best and len(batch) > 1 and rule == "least fill-in":
                    break  # dividing the batch is the better hope
            self._spent += work * len(families)
            best = self._eliminate(families, batch, best.cells if best else most_cells, rule) or best
        return best

    def _eliminate(
        self, families: dict[int, Variables], batch: list[Variables], most_cells: float, rule: Rule
    ) -> Elimination | None:
        graph = moral_graph([*families.values(), *batch])
        if rule == "as listed":
            graph = {variable: graph[variable] for variable in sorted(graph, key=self._level_order.__getitem__)}
        return eliminate(graph, self._bits, most_cells, rule)

    @cached_property
    def _level_order(self) -> dict[int, int]:
        return {node: at for at, node in enumerate(topological_order(self._parents))}

    def _last_resort(self, batch: list[Variables], work_so_far: float) -> Sweep:
        """A sweep for a single marginal, or else a refusal that says how far out of reach it is."""
        limits, families = self._limits, self._ancestral_families(batch)
        rules: tuple[Rule, ...] = "smallest clique", "as listed"
        orders = [order for rule in rules if (order := self._eliminate(families, batch, 1e60, rule))]
        if not orders:
            raise limits.too_much_work(TASK, 1e58)
        sweep = build_sweep(families, batch, min(orders, key=lambda order: order.cells).order, self._sizes)
        free = costed(sweep, self._sizes, math.inf, math.inf)
        limits.check(TASK, cells=0, work=work_so_far + free.work)
        sweep = costed(sweep, self._sizes, limits.max_cells, limits.max_work - work_so_far)
        if sweep.peak_cells > limits.max_cells or work_so_far + sweep.work > limits.max_work:
            raise limits.too_little_memory(f"To stay within --max-work, {TASK.lower()}", free.peak_cells)
        return sweep

    def _ancestral_families(self, batch: list[Variables]) -> dict[int, Variables]:
        return {node: self._families[node] for node in ancestral_order(self._parents, set().union(*batch))}


def _parts(batch: list[Variables]) -> list[list[Variables]]:
    size = math.ceil(len(batch) / PARTS)
    return [batch[start : start + size] for start in range(0, len(batch), size)]
