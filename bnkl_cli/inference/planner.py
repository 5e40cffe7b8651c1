"""Divides the wanted marginals into sweeps, by predicted cost.

One sweep for all of them shares the most work, but its tables can be huge. A sweep for a few needs only their
ancestors. So the planner tries the whole batch, then its parts, for as long as the search can pay for itself.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bnkl_cli.errors import LimitError
from bnkl_cli.inference.ordering import Elimination, Rule, eliminate, moral_graph
from bnkl_cli.inference.sweep import PRODUCTS_PER_CELL, STEP_WORK, Sweep, Variables, build_sweep, costed
from bnkl_cli.limits import CELLS_PER_SECOND, Limits
from bnkl_cli.model.graph import ancestral_order

# What it costs, in cells per variable, to find an order. "As listed" is topological, which suits grids.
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
            if whole := self._sweep(batch, self._limits.max_work - work):
                best = self._improved(batch, whole)
                sweeps += best.sweeps
                work, overhead, answered = (
                    work + best.work,
                    overhead + best.step_count * STEP_WORK,
                    answered + len(batch),
                )
                foreseen = overhead / answered * len(wanted) / 2
                if self._spent > PATIENCE and foreseen > self._limits.max_work:
                    raise self._limits.too_much_work(TASK, foreseen)
            elif len(batch) > 1:
                pending += reversed(_parts(batch))
            else:
                raise self._refusal(batch, work)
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
        families = {node: self._families[node] for node in ancestral_order(self._parents, set().union(*batch))}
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
            graph = moral_graph([*families.values(), *batch])
            best = eliminate(graph, self._bits, best.cells if best else most_cells, rule) or best
        return best

    def _refusal(self, batch: list[Variables], work_so_far: float) -> LimitError:
        """Why a single marginal cannot be had."""
        families = {node: self._families[node] for node in ancestral_order(self._parents, batch[0])}
        graphs = ((moral_graph([*families.values(), *batch]), rule) for rule in list(RULE_WORK)[:2])
        orders = [order for graph, rule in graphs if (order := eliminate(graph, self._bits, 1e60, rule))]
        if not orders:
            return self._limits.too_much_work(TASK, 1e58)
        sweep = build_sweep(families, batch, min(orders, key=lambda order: order.cells).order, self._sizes)
        work = work_so_far + costed(sweep, self._sizes, math.inf, math.inf).work
        if work > self._limits.max_work:
            return self._limits.too_much_work(TASK, work)
        sweep = costed(sweep, self._sizes, self._limits.max_cells, self._limits.max_work - work_so_far)
        return self._limits.too_little_memory(TASK, sweep.peak_cells)


def _parts(batch: list[Variables]) -> list[list[Variables]]:
    size = math.ceil(len(batch) / PARTS)
    return [batch[start : start + size] for start in range(0, len(batch), size)]
