"""One sweep: the pairwise contractions that give a batch of marginals, built from scopes and sizes alone.

The tables and the wanted scopes are the leaves of a binary tree. `inside` of a subtree is the product of its
tables, and `outside` that of all the others; the marginal on a wanted scope is the outside of its leaf. Only
what some answer needs is kept, so a batch of one is plain variable elimination, and a batch of all the
families is a junction tree swept both ways.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple

Variables = frozenset[int]

STEP_WORK = 10_000  # planning one step and calling NumPy for it, in cells
PRODUCTS_PER_CELL = 16  # BLAS multiplies faster than memory moves
ONE = -1  # stands for a table that is 1 everywhere


class Sweep(NamedTuple):
    """Tables are numbered: first the `inputs`, then the result of each step."""

    inputs: list[int]  # by their numbers in the list of factors
    steps: list[tuple[int, int]]  # multiply these two, and sum out what the result's scope lacks
    scopes: list[Variables]
    answers: dict[Variables, int]
    fixed: tuple[int, ...] = ()  # the sweep runs once per configuration of these, to save memory
    work: float = 0.0
    peak_cells: float = 0.0

    def last_uses(self) -> list[int]:
        """For each table, the step after which it can go."""
        last = [0] * (len(self.scopes) + 1)  # the spare entry is for ONE
        for step, (left, right) in enumerate(self.steps):
            last[left] = last[right] = step
        for table in self.answers.values():
            last[table] = len(self.steps)
        return last


def build_sweep(
    factors: dict[int, Variables], wanted: Sequence[Variables], order: Sequence[int], sizes: Sequence[int]
) -> Sweep:
    borders = [*factors.values(), *wanted]
    leaf_count = len(borders)
    merges = _merge_in_order(borders, order, sizes)

    has_wanted = [False] * len(factors) + [True] * len(wanted)
    for left, right in merges:
        has_wanted.append(has_wanted[left] or has_wanted[right])
    needs_inside = [False] * len(borders)
    for parent in range(len(borders) - 1, leaf_count - 1, -1):
        left, right = merges[parent - leaf_count]
        needs_inside[left] = needs_inside[parent] or has_wanted[right]
        needs_inside[right] = needs_inside[parent] or has_wanted[left]

    scopes = list(factors.values())
    steps = []

    def product(first: int, second: int, border: Variables) -> int:
        if first == ONE:
            first, second = second, first
        if first == ONE or (second == ONE and scopes[first] <= border):
            return first
        steps.append((first, second))
        scopes.append((scopes[first] if second == ONE else scopes[first] | scopes[second]) & border)
        return len(scopes) - 1

    inside = [*range(len(factors)), *[ONE] * (len(borders) - len(factors))]
    for parent, (left, right) in enumerate(merges, leaf_count):
        if needs_inside[parent]:
            inside[parent] = product(inside[left], inside[right], borders[parent])
    outside = [ONE] * len(borders)
    for parent in range(len(borders) - 1, leaf_count - 1, -1):
        left, right = merges[parent - leaf_count]
        if has_wanted[left]:
            outside[left] = product(outside[parent], inside[right], borders[left])
        if has_wanted[right]:
            outside[right] = product(outside[parent], inside[left], borders[right])
    return Sweep(list(factors), steps, scopes, dict(zip(wanted, outside[len(factors) :])))


def _merge_in_order(borders: list[Variables], order: Sequence[int], sizes: Sequence[int]) -> list[tuple[int, int]]:
    """Pair up subtrees as the elimination meets them, adding to `borders` what each shares with the rest."""
    turn = {variable: at for at, variable in enumerate(order)}.__getitem__
    size_of = sizes.__getitem__
    holders = Counter([variable for border in borders for variable in border])
    buckets: list[list[int]] = [[] for _ in order]
    for leaf, border in enumerate(borders):
        borders[leaf] = frozenset([variable for variable in border if holders[variable] > 1])
        if borders[leaf]:
            buckets[min(map(turn, borders[leaf]))].append(leaf)
    merges = []
    for bucket in buckets:
        if not bucket:
            continue
        if len(bucket) > 2:
            bucket.sort(key=lambda subtree: prod(map(size_of, borders[subtree])))
        merged = bucket[0]
        for other in bucket[1:]:
            border = borders[merged] | borders[other]
            for variable in borders[merged] & borders[other]:
                holders[variable] -= 1
                if holders[variable] == 1:
                    border = border - {variable}
            merges.append((merged, other))
            merged = len(borders)
            borders.append(border)
        if borders[merged]:
            buckets[min(map(turn, borders[merged]))].append(merged)
    return merges


def costed(sweep: Sweep, sizes: Sequence[int], max_cells: float, most_work: float) -> Sweep:
    """The sweep with its cost, and with as many variables fixed as it takes to fit in `max_cells`.

    It may still not fit, if that would take more than `most_work`.
    """
    fixed: list[int] = []
    size_of = sizes.__getitem__
    passes = 1
    while True:
        cells = [prod(map(size_of, scope), start=1.0) for scope in sweep.scopes] + [1.0]
        work = _work(sweep, cells, size_of)
        peak = sum(cells[len(sweep.inputs) :]) + 2 * max(cells)  # a quick bound, which mostly suffices
        if peak > max_cells:
            peak = _peak_cells(sweep, cells)
        sweep = sweep._replace(fixed=tuple(fixed), work=passes * work, peak_cells=peak)
        if peak <= max_cells or sweep.work > most_work:
            return sweep
        load: Counter[int] = Counter()
        for scope, size in zip(sweep.scopes, cells):
            load.update({variable: size * size for variable in scope if size_of(variable) > 1})
        if not load:
            return sweep
        # Few states mean few passes, so they count in a variable's favour.
        fixed.append(max(load, key=lambda variable: load[variable] * (1 + 0.01 / sizes[variable])))
        passes *= sizes[fixed[-1]]
        size_of = [1 if variable in fixed else size for variable, size in enumerate(sizes)].__getitem__


def _work(sweep: Sweep, cells: list[float], size_of: Callable[[int], int]) -> float:
    work = 0.0
    for result, (left, right) in enumerate(sweep.steps, len(sweep.inputs)):
        moved = cells[left] + cells[right] + cells[result]
        work += moved
        if moved > 500 and right != ONE:
            work += prod(map(size_of, sweep.scopes[left] | sweep.scopes[right]), start=1.0) / PRODUCTS_PER_CELL
    return work + STEP_WORK * len(sweep.steps)


def _peak_cells(sweep: Sweep, cells: list[float]) -> float:
    last = sweep.last_uses()
    live = peak = 0.0
    for step, inputs in enumerate(sweep.steps):
        live += cells[len(sweep.inputs) + step]
        peak = max(peak, live + cells[inputs[0]] + cells[inputs[1]])  # a step may copy its inputs
        live -= sum(cells[table] for table in inputs if table >= len(sweep.inputs) and last[table] == step)
    return peak
