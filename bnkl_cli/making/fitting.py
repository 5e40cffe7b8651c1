"""A network's parameters from a table of data."""

import math
from collections.abc import Sequence

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.gaussian.moments import COLLINEAR, Moments, Regression, Request, regression, with_observations
from bnkl_cli.limits import Limits, table_cells
from bnkl_cli.measures.determinism import exact_nodes
from bnkl_cli.measures.projection import conditional, gaussian_node, request_of
from bnkl_cli.model.dag import check_kinds
from bnkl_cli.model.data import Data
from bnkl_cli.model.network import Array, DiscreteNode, Network, Node, Scope, Variable, configuration, given
from bnkl_cli.wording import counted, listed

# With less than this share of a node's variance left, the residuals get a second pass to keep their digits.
NEARLY_EXACT = 1e-5
EXACT = 1e-28


def fit(
    data: Data, variables: Sequence[Variable], parents: Sequence[Scope], prior: float | None, limits: Limits
) -> tuple[Network, int]:
    """Maximum likelihood as in bnlearn, or with a Dirichlet prior of total weight `prior` on each table.

    Also returns the number of rows used.
    """
    check_kinds(variables, parents)
    sizes = [len(variable.states) for variable in variables]
    families = {i: (*parents[i], i) for i, size in enumerate(sizes) if size}
    requests = {i: request_of(variables, i, parents[i]) for i, size in enumerate(sizes) if not size}
    scopes = families | {i: request.switches for i, request in requests.items()}
    shapes = {i: tuple(sizes[j] for j in scope) for i, scope in scopes.items()}
    for i, shape in shapes.items():
        cells = table_cells(shape) * (len(requests[i].variables) ** 2 if i in requests else 1)
        limits.check(f"The table of {variables[i].name}", cells=8 * cells, work=0, instead="give it fewer parents")

    counts, moments, row_count = _statistics(data, variables, families, requests, {})
    fits = {i: regression(found) for i, found in moments.items()}
    for i, found in fits.items():
        _check(data.name, variables, requests[i], moments[i].weights, found)
    if close := {
        i: found for i, found in fits.items() if (found.unexplained[moments[i].weights > 0] < NEARLY_EXACT).any()
    }:
        _, residuals, _ = _statistics(data, variables, {}, {i: requests[i] for i in close}, close)
        for i, first in close.items():
            second, spread = (regression(residuals[i]), moments[i].covariances[:, 0, 0] + moments[i].means[:, 0] ** 2)
            variance = np.where(second.variance > EXACT * spread, second.variance, 0.0)
            fits[i] = first._replace(coefficients=first.coefficients + second.coefficients, variance=variance)

    nodes: list[Node] = []
    for i in range(len(variables)):
        if i in counts:
            table = counts[i].reshape(shapes[i]) + (prior or 0) / counts[i].size
            nodes.append(DiscreteNode(parents[i], conditional(table, math.nan)))
            continue
        rows, (coefficients, variance, *_) = moments[i].weights, fits[i]
        variance = variance * rows / np.where(rows > 0, rows - coefficients.shape[1], math.nan)
        nodes.append(
            gaussian_node(requests[i], shapes[i], np.where(rows[:, None] > 0, coefficients, math.nan), variance)
        )
    network = Network(variables, nodes, data.name)
    return network.replacing({}, data.warnings + _warnings(network)), row_count


def _statistics(
    data: Data,
    variables: Sequence[Variable],
    families: dict[int, Scope],
    requests: dict[int, Request],
    less: dict[int, Regression],
) -> tuple[dict[int, Array], dict[int, Moments], int]:
    """Counts of the families, moments of the requests (each target less its regression in `less`), and the rows."""
    sizes = [len(variable.states) for variable in variables]
    counts = {i: np.zeros(math.prod(sizes[j] for j in family)) for i, family in families.items()}
    moments, row_count = dict[int, Moments](), 0
    for rows in data.chunks(variables, range(len(variables))):
        row_count += rows.size
        for i, family in families.items():
            np.add.at(counts[i], rows.configurations(family, sizes), 1.0)
        for i, (switches, members) in requests.items():
            groups, values = (rows.configurations(switches, sizes), np.column_stack([rows.columns[j] for j in members]))
            if i in less:
                coefficients = less[i].coefficients[groups]
                values[:, 0] -= coefficients[:, 0] + np.vecdot(coefficients[:, 1:], values[:, 1:])
            moments[i] = with_observations(moments.get(i), values, groups, math.prod(sizes[j] for j in switches))
    return counts, moments, row_count


def _check(source: str, variables: Sequence[Variable], request: Request, rows: Array, found: Regression) -> None:
    name, *regressors = (variables[i].name for i in request.variables)

    def where(faulty: Array) -> str:
        return given(name, configuration(variables, request.switches, int(faulty.argmax())))

    if (few := (rows > 0) & (rows <= len(request.variables))).any():
        raise InputError(
            f"{source}: too few rows for {where(few)}: it has {rows[few.argmax()]:.0f}, and "
            f"{counted(len(request.variables), 'coefficient')} and a variance need {len(request.variables) + 1}. "
            "Add rows, or give the node fewer parents."
        )
    if (collinear := (rows > 0) & (found.independence < COLLINEAR)).any():
        raise InputError(
            f"{source}: cannot fit {where(collinear)}: among its parents {listed(regressors)}, a column is constant "
            "or collinear with others. Leave one out of --dag."
        )


def _warnings(network: Network) -> list[str]:
    warnings = []
    if undefined := network.undefined:
        count = counted(sum(int(rows.sum()) for rows in undefined.values()), "configuration")
        fix = " --prior 1 would fill the tables." if undefined.keys() & network.discrete.keys() else ""
        names = listed(network.names_of(undefined))
        warnings.append(
            f"{network.source}: the rows never show {count} of the parents of {names}; these are undefined (NA).{fix}"
        )
    if exact := exact_nodes(network):
        names = listed(network.names_of(exact))
        warnings.append(
            f"{network.source}: the variance of {names} is 0: the column is constant, or collinear with its parents."
        )
    return warnings
