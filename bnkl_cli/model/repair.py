"""Changes to a network's parameters that the user asks for: filling undefined rows, and smoothing."""

import numpy as np

from bnkl_cli.model.network import DiscreteNode, Network, Node
from bnkl_cli.wording import counted, listed


def _filled(node: Node) -> Node:
    if isinstance(node, DiscreteNode):
        return node._replace(table=np.nan_to_num(node.table, nan=1 / node.table.shape[-1]))
    return node._replace(
        coefficients=np.nan_to_num(node.coefficients), variance=np.asarray(np.nan_to_num(node.variance, nan=1.0))
    )


def with_placeholders(network: Network) -> Network:
    """Harmless numbers in every undefined row, for computations in which those rows have no weight."""
    undefined = network.undefined
    return network.replacing({i: _filled(network.nodes[i]) for i in undefined}) if undefined else network


def with_uniform_rows(network: Network) -> Network:
    undefined = {i: rows for i, rows in network.undefined.items() if i in network.discrete}
    if not undefined:
        return network
    count = counted(sum(int(rows.sum()) for rows in undefined.values()), "undefined row")
    warning = f"{network.source}: made {count} uniform, in {listed(network.names_of(undefined))}."
    return network.replacing({i: _filled(network.nodes[i]) for i in undefined}, [warning])


def smoothed(network: Network, share: float) -> Network:
    """Each discrete row mixed with `share` of the uniform distribution."""
    nodes: dict[int, Node] = {
        i: node._replace(table=(1 - share) * node.table + share / network.sizes[i])
        for i, node in network.discrete.items()
    }
    if not nodes:
        return network.with_warnings([f"{network.source}: has no tables to smooth."])
    formula = f"(1 - {share:g}) q + {share:g} / (number of states)"
    return network.replacing(nodes, [f"{network.source}: smoothed each row q to {formula}."])
