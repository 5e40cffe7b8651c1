"""Runs a sweep on the factors."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod

from bnkl_cli.inference.discrete.factors import Factor, Total, multiplied, summed
from bnkl_cli.inference.discrete.sweep import ONE, Sweep, Variables
from bnkl_cli.progress import Task


def run(sweep: Sweep, factors: Mapping[int, Factor], sizes: Sequence[int], task: Task) -> dict[Variables, Factor]:
    """For each wanted scope, the product of the factors that are connected to it, summed down to it."""
    inputs = [factors[number] for number in sweep.inputs]
    if not sweep.fixed:
        return _one_pass(sweep, inputs, task, sweep.work)
    totals = {scope: Total(tuple(scope), [sizes[variable] for variable in scope]) for scope in sweep.answers}
    work = sweep.work / prod(sizes[variable] for variable in sweep.fixed)
    feeding = _fixed_variables_feeding(sweep)
    for states in product(*(range(sizes[variable]) for variable in sweep.fixed)):
        moved = {variable for variable, state in zip(sweep.fixed, states) if state}
        cut = {variable: slice(state, state + 1) for variable, state in zip(sweep.fixed, states)}
        for scope, part in _one_pass(sweep, [factor.cut(cut) for factor in inputs], task, work).items():
            # An answer in a separate part of the graph is whole in every pass, and must be counted once.
            if moved <= feeding[sweep.answers[scope]]:
                totals[scope].add(part, cut)
    return {scope: total.factor() for scope, total in totals.items()}


def _fixed_variables_feeding(sweep: Sweep) -> list[Variables]:
    feeding = [scope.intersection(sweep.fixed) for scope in sweep.scopes[: len(sweep.inputs)]]
    for left, right in sweep.steps:
        feeding.append(feeding[left] if right == ONE else feeding[left] | feeding[right])
    return feeding


def _one_pass(sweep: Sweep, inputs: list[Factor], task: Task, work: float) -> dict[Variables, Factor]:
    live = dict(enumerate(inputs))
    last_use = sweep.last_uses()
    for step, (left, right) in enumerate(sweep.steps):
        result = len(inputs) + step
        kept = sweep.scopes[result]
        if right == ONE:
            live[result] = summed(live[left], tuple([variable for variable in live[left].scope if variable in kept]))
        else:
            live[result] = multiplied(live[left], live[right], kept)
        if last_use[left] == step:
            del live[left]
        if last_use[right] == step and right != ONE:
            del live[right]
        task.advance(work / len(sweep.steps))
    return {scope: live[table] for scope, table in sweep.answers.items()}
