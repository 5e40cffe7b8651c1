"""A graph that is waiting for its parameters."""

from collections.abc import Sequence
from typing import NamedTuple

from bnkl_cli.errors import InputError
from bnkl_cli.model.network import Scope, Variable


class Dag(NamedTuple):
    names: Sequence[str]
    parents: Sequence[Scope]
    variables: Sequence[Variable] | None = None  # a network file also gives their kinds and states


def forbidden_parent(variables: Sequence[Variable], child: int, parents: Scope) -> str | None:
    """Why these cannot be the node's parents, if they cannot."""
    if variables[child].states and (continuous := [variables[j].name for j in parents if not variables[j].states]):
        return (
            f"the discrete node {variables[child].name} has the continuous parent {continuous[0]}, which a "
            "conditional linear Gaussian network forbids. Remove or reverse the arc."
        )
    return None


def check_kinds(variables: Sequence[Variable], parents: Sequence[Scope]) -> None:
    for child, scope in enumerate(parents):
        if fault := forbidden_parent(variables, child, scope):
            raise InputError(f"--dag: {fault}")
