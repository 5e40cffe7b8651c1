"""A network in another's order of variables and states, and with the states that it lacks."""

import math
from collections.abc import Sequence

import numpy as np

from bnkl_cli.errors import LimitError
from bnkl_cli.model.network import Array, DiscreteNode, GaussianNode, Network, Node, Scope, Variable, renumbered
from bnkl_cli.wording import counted, listed, magnitude

MOST_LISTED = 100  # of the matches that are not exact
MOST_ADDED_CELLS = 100_000_000

# For each of a variable's matched states, its position among a network's own; None where the network lacks it.
Picks = Sequence[int | None]


def rearranged(
    network: Network, first: list[int], variables: list[Variable], picks: dict[int, Picks], warnings: list[str]
) -> Network:
    """The network with its nodes `first` in front, as `variables`, and with their states as `picks` says."""
    others = sorted(set(range(len(network.nodes))).difference(first))
    order = first + others
    moved_to = {old: new for new, old in enumerate(order)}
    variables = variables + [network.variables[i] for i in others]
    absent = {}
    for i, its_picks in picks.items():
        variable = variables[moved_to[i]]
        if None in its_picks:
            absent[variable.name] = tuple(state for state, pick in zip(variable.states, its_picks) if pick is None)
    if absent:
        _check_growth(network, picks)
        warnings = [*warnings, _absence_warning(network, picks, absent)]

    nodes = [renumbered(_picked_node(network.nodes[i], i, picks), moved_to) for i in order]
    return Network(variables, nodes, network.source, [*network.warnings, *warnings], absent)


def _picked_node(node: Node, i: int, picks: dict[int, Picks]) -> Node:
    if isinstance(node, DiscreteNode):
        return DiscreteNode(node.parents, _picked_table(node, i, picks))
    coefficients = _picked_regressions(node.coefficients, node.switches, picks)
    variance = _picked_regressions(node.variance, node.switches, picks)
    return GaussianNode(node.switches, node.regressors, coefficients, variance)


def _picked_table(node: DiscreteNode, i: int, picks: dict[int, Picks]) -> Array:
    table = node.table
    if i in picks:
        table = _picked(table, -1, picks[i], 0.0 * table[..., :1])  # an undefined row stays all NaN
    for axis, parent in enumerate(node.parents):
        if parent in picks:
            table = _picked(table, axis, picks[parent], 1 / table.shape[-1])
    return table


def _picked_regressions(array: Array, switches: Scope, picks: dict[int, Picks]) -> Array:
    """No normal is uniform, so a state that is added gets the average of the regressions that are defined."""
    for axis, switch in enumerate(switches):
        if switch in picks:
            counts = (~np.isnan(array)).sum(axis, keepdims=True)
            average = np.nansum(array, axis, keepdims=True) / np.where(counts, counts, math.nan)
            array = _picked(array, axis, picks[switch], average)
    return array


def _picked(array: Array, axis: int, picks: Picks, filler: Array | float) -> Array:
    size = array.shape[axis]
    if None in picks:
        added = np.broadcast_to(filler, array.take([0], axis).shape)
        array = np.concatenate([array, added], axis)
    return array.take([size if pick is None else pick for pick in picks], axis)


def _check_growth(network: Network, picks: dict[int, Picks]) -> None:
    sizes = [len(picks[i]) if i in picks else size for i, size in enumerate(network.sizes)]
    families = [(*node.parents, i) for i, node in network.discrete.items()]
    families += [node.switches for node in network.gaussian.values()]
    added = sum(math.prod(sizes[j] for j in family) - math.prod(network.shape(family)) for family in families)
    if added > MOST_ADDED_CELLS:
        raise LimitError(
            f"{network.source}: the states that it lacks would add {magnitude(added)} cells to its tables, and the "
            f"limit is {magnitude(MOST_ADDED_CELLS)}. Give both networks the same states."
        )


def _absence_warning(network: Network, picks: dict[int, Picks], absent: dict[str, tuple[str, ...]]) -> str:
    states = [f"{name} = {state}" for name, its_states in absent.items() for state in its_states]
    widened = {i for i, its_picks in picks.items() if None in its_picks}
    effects = ["probability 0"]
    if any(widened.intersection(node.parents) for node in network.discrete.values()):
        effects.append("uniform rows in its children's tables")
    if any(widened.intersection(node.switches) for node in network.gaussian.values()):
        effects.append("the average regression in its Gaussian children")
    subject = "It" if len(states) == 1 else "Each"
    return (
        f"{network.source} lacks {counted(len(states), 'state')} of the other network: {listed(states, MOST_LISTED)}. "
        f"{subject} gets {', and '.join(effects)}."
    )
