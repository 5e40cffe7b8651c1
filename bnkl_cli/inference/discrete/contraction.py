"""Runs a sweep on the tables."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

import numpy as np

from bnkl_cli.inference.discrete.sweep import ONE, Sweep, Variables
from bnkl_cli.model.network import Array, Scope
from bnkl_cli.progress import Task

Table = tuple[Scope, Array]  # the variable along each axis, and the numbers

# A product of two such numbers is still above zero.
TINY = 1e-150
SMALL_TABLES = 400


def kept_above_zero(array: Array) -> Array:
    """Raise the tiniest entries in place, so that what is possible never underflows to impossible."""
    return np.maximum(array, TINY, out=array, where=array > 0)


def run(
    sweep: Sweep, tables: Mapping[int, Table], sizes: Sequence[int], task: Task, *, keep_support: bool
) -> dict[Variables, Table]:
    inputs = [tables[node] for node in sweep.nodes]
    if not sweep.fixed:
        return _one_pass(sweep, inputs, task, sweep.work, keep_support)
    totals = {scope: (tuple(scope), np.zeros([sizes[i] for i in scope])) for scope in sweep.answers}
    work = sweep.work / prod(sizes[variable] for variable in sweep.fixed)
    # An answer in a separate part of the graph is whole in every pass, and must be counted once.
    feeding = [scope.intersection(sweep.fixed) for scope in sweep.scopes[: len(inputs)]]
    for left, right in sweep.steps:
        feeding.append(feeding[left] if right == ONE else feeding[left] | feeding[right])
    for states in product(*(range(sizes[variable]) for variable in sweep.fixed)):
        moved = {variable for variable, state in zip(sweep.fixed, states) if state}
        cut = {variable: slice(state, state + 1) for variable, state in zip(sweep.fixed, states)}
        parts = _one_pass(sweep, [sliced(table, cut) for table in inputs], task, work, keep_support)
        for scope, part in parts.items():
            if moved <= feeding[sweep.answers[scope]]:
                axes, total = sliced(totals[scope], cut)
                total += marginal(part, axes)
    return totals


def sliced(table: Table, cut: Mapping[int, slice]) -> Table:
    axes, array = table
    index: tuple[Any, ...] = (*(cut.get(variable, slice(None)) for variable in axes), ...)
    return axes, array[index]


def _one_pass(sweep: Sweep, inputs: list[Table], task: Task, work: float, keep_support: bool) -> dict[Variables, Table]:
    live, last = dict(enumerate(inputs)), sweep.last_uses()
    for step, (left, right) in enumerate(sweep.steps):
        result = len(inputs) + step
        if right == ONE:
            axes = tuple([variable for variable in live[left][0] if variable in sweep.scopes[result]])
            live[result] = axes, marginal(live[left], axes)
        else:
            live[result] = contract(live[left], live[right], sweep.scopes[result])
            if keep_support:
                kept_above_zero(live[result][1])
        if last[left] == step:
            del live[left]
        if last[right] == step and right != ONE:
            del live[right]
        task.advance(work / len(sweep.steps))
    return {scope: live[table] for scope, table in sweep.answers.items()}


def marginal(table: Table, scope: Scope) -> Array:
    """The table summed down to `scope`, with its axes in that order."""
    axes, array = table
    kept = [axes.index(variable) for variable in scope]
    if len(kept) == len(axes):
        return array.transpose(kept)
    return np.asarray(np.einsum(array, range(len(axes)), kept))


def contract(left: Table, right: Table, kept: Variables) -> Table:
    """The product of two tables, summed down to `kept`."""
    (left_axes, a), (right_axes, b) = left, right
    if a.size * b.size <= SMALL_TABLES:
        label = dict(zip({*left_axes, *right_axes}, range(52))).__getitem__
        axes = tuple(kept)
        return axes, np.asarray(
            np.einsum(a, list(map(label, left_axes)), b, list(map(label, right_axes)), list(map(label, axes)))
        )
    if a.size < b.size:  # the larger table's layout leads, so that it is copied in long runs, or not at all
        (left_axes, a), (right_axes, b) = right, left
    shared = [variable for variable in left_axes if variable in right_axes]
    batch = [variable for variable in shared if variable in kept]
    summed = [variable for variable in shared if variable not in kept]
    rows, columns = ([variable for variable in axes if variable not in shared] for axes in (left_axes, right_axes))
    if not kept.issuperset(rows + columns):
        left_axes, right_axes = (tuple(v for v in axes if v in kept or v in shared) for axes in (left_axes, right_axes))
        big, small = (left, right) if left[1] is a else (right, left)
        return contract((left_axes, marginal(big, left_axes)), (right_axes, marginal(small, right_axes)), kept)
    size = dict(zip(left_axes + right_axes, a.shape + b.shape)).__getitem__
    count, inner = prod(map(size, batch)), prod(map(size, summed))
    a = a.transpose(list(map(left_axes.index, batch + summed + rows))).reshape(count, inner, -1)
    b = b.transpose(list(map(right_axes.index, batch + columns + summed))).reshape(count, -1, inner)
    axes = (*batch, *columns, *rows)
    return axes, (b @ a if inner > 1 else b * a).reshape(list(map(size, axes)))
