"""The traces of `compose` and `decompose`, and a joint distribution as tables."""

import numpy as np

from bnkl_cli.inference.composing import joint_marginal
from bnkl_cli.making.decomposing import Decomposition
from bnkl_cli.measures.methods.sparse_gaussian_trace import (
    cholesky_of,
    component_grids,
    mean_equations,
    regression_in_words,
)
from bnkl_cli.measures.notation import (
    MOST_COLUMNS,
    MOST_COMPONENTS,
    MOST_NODES,
    by_configuration,
    by_state,
    conditioned,
    heaviest,
    left_out,
    matrix,
    partial_order,
    short,
    states_in,
)
from bnkl_cli.measures.steps import Equation, Part, Step
from bnkl_cli.model.joint import Joint
from bnkl_cli.model.network import Network
from bnkl_cli.wording import listed


def joint_parts(joint: Joint) -> list[Part]:
    """The distribution, or as much of it as is worth a screen."""
    parts: list[Part] = []
    if joint.discrete:
        columns = [("probability", joint.probabilities)]
        parts += by_configuration("", joint.variables, joint.discrete, joint.probabilities, columns)
    if joint.continuous:
        weights = joint_marginal(joint, joint.switches)
        parts += component_grids(joint.variables, joint.switches, weights, joint.means, joint.covariances)
    return parts


def _cell_step(network: Network, joint: Joint) -> Step:
    row = int(joint.probabilities.argmax())
    states = dict(zip(joint.discrete, np.unravel_index(row, joint.probabilities.shape)))
    factors = [node.table[tuple(states[j] for j in (*node.parents, i))] for i, node in network.discrete.items()]
    name = f"P({states_in(network.variables, joint.discrete, row)})"
    example = Equation(name, "·".join(map(short, factors)), float(joint.probabilities.flat[row]))
    formula = "P(x) = " + " ".join(f"P({conditioned(network, i)})" for i in joint.discrete[:MOST_NODES])
    if len(joint.discrete) > MOST_NODES:
        formula += " …"
    return Step("Multiply the tables, cell by cell", formula, ["For the most probable cell:", example])


def compose_steps(network: Network, joint: Joint) -> list[Step]:
    steps = [_cell_step(network, joint)] if network.discrete else []
    if network.gaussian:
        steps.append(
            Step("The topological order of the Gaussian nodes", "", [partial_order(network, network.gaussian)])
        )
    if network.family == "gaussian" and len(network.nodes) <= MOST_COLUMNS:
        names, _, factor, _ = cholesky_of(network)
        steps += [
            Step(
                "The Cholesky factor",
                "row of X = Σ β (row of parent), with σ on the diagonal",
                [matrix("C", names, factor)],
            ),
            Step("The covariance matrix, in that order", "Σ = C Cᵀ", [matrix("Σ", names, factor @ factor.T)]),
            Step("The means", "E(X) = intercept + Σ β E(parent)", mean_equations(network)),
        ]
    elif network.family == "clg" and len(network.gaussian) <= MOST_NODES:
        for k in heaviest(joint_marginal(joint, joint.switches), MOST_COMPONENTS):
            rows = {i: network.rows_of(node.switches, joint.switches)[k] for i, node in network.gaussian.items()}
            title = f"The Gaussian network given {states_in(network.variables, joint.switches, k)}"
            steps.append(Step(title, "", [regression_in_words(network, i, row) for i, row in rows.items()]))
    return steps


def decompose_steps(joint: Joint, found: Decomposition) -> list[Step]:
    network = found.network
    steps = [Step("The global distribution", "", joint_parts(joint))]
    if network.family == "gaussian" and len(network.nodes) <= MOST_COLUMNS and found.lost == 0:
        names, _, factor, inverse = cholesky_of(network)
        slopes = np.eye(len(names)) - factor.diagonal()[:, None] * inverse
        grids = [matrix("C", names, factor), matrix("C⁻¹", names, inverse)]
        steps += [
            Step("The Cholesky factor, in topological order", "Σ = C Cᵀ, and σ² is the square of C's diagonal", grids),
            Step("The slopes", "R = I − diag(C) C⁻¹, and the intercepts are μ − R μ", [matrix("R", names, slopes)]),
        ]
    for i in range(min(len(network.nodes), MOST_NODES)):
        steps.append(_table_step(joint, network, i) if i in network.discrete else _regression_step(joint, network, i))
    if len(network.nodes) > MOST_NODES:
        steps.append(Step("The other nodes", "", left_out(len(network.nodes) - MOST_NODES, "node")))
    return steps


def _table_step(joint: Joint, network: Network, i: int) -> Step:
    family = (*network.parents[i], i)
    marginal = joint_marginal(joint, family)
    weights = marginal.sum(axis=-1)
    parts = by_state(f"P({listed(network.names_of(family))})", joint.variables, family, marginal, weights)
    formula = "sum out the other variables"
    if network.parents[i]:
        formula += ", then scale each row to sum to 1"
        parts += by_state(f"P({conditioned(network, i)})", joint.variables, family, network.discrete[i].table, weights)
    return Step(f"The table of {network.names[i]}", formula, parts)


def _regression_step(joint: Joint, network: Network, i: int) -> Step:
    switches = network.gaussian[i].switches
    weights = joint_marginal(joint, switches)
    parts: list[Part] = []
    for row in heaviest(weights):
        label = f"Given {states_in(joint.variables, switches, row)}: " if switches else ""
        parts.append(label + regression_in_words(network, i, row))
    parts += left_out(weights.size - len(parts), "less probable row")
    return Step(f"The regression of {network.names[i]}", "least squares on its parents, from μ and Σ", parts)
