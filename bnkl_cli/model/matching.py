"""Matching two networks by the names of their variables and states."""

from collections.abc import Sequence

from bnkl_cli.errors import InputError
from bnkl_cli.model.network import Array, DiscreteNode, GaussianNode, Network, Node, Scope, Variable
from bnkl_cli.wording import counted, listed, near_match

MOST_FAULTS = 6


def aligned(network: Network, reference: Network) -> Network:
    """`network` with its variables and states in the order of `reference`."""
    if network.variables == reference.variables and all(variable.states_named for variable in network.variables):
        return network
    check_same_names(reference.names, network.names, reference.source, network.source)
    position = {name: i for i, name in enumerate(reference.names)}
    moved_to = [position[name] for name in network.names]
    picks, by_position = _state_picks(reference, network, moved_to)

    def reordered(array: Array, scope: Scope) -> Array:
        for axis, variable in enumerate(scope):
            if variable in picks:
                array = array.take(picks[variable], axis)
        return array

    def moved(scope: Scope) -> Scope:
        return tuple([moved_to[variable] for variable in scope])

    nodes: list[Node] = list(network.nodes)
    for i, node in enumerate(network.nodes):
        if isinstance(node, DiscreteNode):
            nodes[moved_to[i]] = DiscreteNode(moved(node.parents), reordered(node.table, (*node.parents, i)))
        else:
            coefficients = reordered(node.coefficients, node.switches)
            variance = reordered(node.variance, node.switches)
            nodes[moved_to[i]] = GaussianNode(moved(node.switches), moved(node.regressors), coefficients, variance)
    warnings = list(network.warnings)
    if by_position:
        warnings.append(
            f"The states of {listed(by_position)} have no names in one file or both, so they were matched by "
            "position. To keep the names, export from R with saveRDS or jsonlite::serializeJSON."
        )
    return Network(reference.variables, nodes, network.source, warnings)


def check_same_names(ours: Sequence[str], theirs: Sequence[str], our_source: str, their_source: str) -> None:
    if set(ours) != set(theirs):
        lacks = "\n  ".join(_differences(ours, theirs, our_source, their_source))
        raise InputError(f"the variables differ; they are matched by name.\n  {lacks}")


def _differences(ours: Sequence[str], theirs: Sequence[str], our_source: str, their_source: str) -> list[str]:
    shared = set(ours) & set(theirs)
    only_ours = [name for name in ours if name not in shared]
    only_theirs = [name for name in theirs if name not in shared]
    sides = ((their_source, only_ours), (our_source, only_theirs))
    lines = [f"{source} lacks {listed(names)}" for source, names in sides if names]
    guesses = [f"{name} and {match}" for name in only_ours[:8] if (match := near_match(name, only_theirs))]
    return lines + ([f"near matches, to rename in one file: {'; '.join(guesses)}"] if guesses else [])


def _state_picks(reference: Network, network: Network, moved_to: list[int]) -> tuple[dict[int, list[int]], list[str]]:
    """How to reorder each variable's states, and the variables whose states can only go by position."""
    picks, by_position, faults = {}, [], []
    for i, theirs in enumerate(network.variables):
        ours = reference.variables[moved_to[i]]
        named = ours.states_named and theirs.states_named
        if named and ours.states == theirs.states:
            continue
        if named and set(ours.states) == set(theirs.states):
            position = {state: at for at, state in enumerate(theirs.states)}
            picks[i] = [position[state] for state in ours.states]
        elif not named and len(ours.states) == len(theirs.states):
            by_position.append(ours.name)
        else:
            faults.append((ours, theirs))
    if faults:
        lines = [_fault(*pair, reference.source, network.source) for pair in faults[:MOST_FAULTS]]
        if len(faults) > MOST_FAULTS:
            lines.append(f"and likewise {listed(ours.name for ours, _ in faults[MOST_FAULTS:])}")
        raise InputError("\n  ".join(["the states differ; they are matched by name.", *lines]))
    return picks, by_position


def _fault(ours: Variable, theirs: Variable, our_source: str, their_source: str) -> str:
    if ours.states and theirs.states and ours.states_named and theirs.states_named:
        return f"{ours.name}: " + "; ".join(_differences(ours.states, theirs.states, our_source, their_source))

    def kind(variable: Variable) -> str:
        return f"discrete with {counted(len(variable.states), 'state')}" if variable.states else "continuous"

    return f"{ours.name} is {kind(ours)} in {our_source} but {kind(theirs)} in {their_source}"
