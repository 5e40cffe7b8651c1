"""The best parameters for a given graph: a distribution's own conditionals and least-squares regressions."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.gaussian.moments import COLLINEAR, Moments, Regression, Request, regression
from bnkl_cli.inference.gaussian.routes import family_moments
from bnkl_cli.measures.determinism import Uncertain, exact_nodes
from bnkl_cli.measures.methods.sparse import kl_terms
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.terms import ROUNDING, Terms, total_of
from bnkl_cli.model.network import Array, DiscreteNode, GaussianNode, Network, Node, Scope, Variable
from bnkl_cli.wording import listed


class Singular(InputError):
    """A node is an exact function of the parents that a graph gives it, but not of its own."""


class Split(NamedTuple):
    """What cannot be told is None."""

    structure: float | None
    parameters: float | None = None
    by_node: list[float] | None = None  # of `parameters`
    warnings: tuple[str, ...] = ()


def request_of(variables: Sequence[Variable], i: int, parents: Scope) -> Request:
    """What the regression of a Gaussian node on these parents needs."""
    switches = tuple(j for j in parents if variables[j].states)
    return Request(switches, (i, *(j for j in parents if j not in switches)))


def conditional(joint: Array, otherwise: float) -> Array:
    """The last axis given the others, with `otherwise` in the rows that have no mass."""
    totals = joint.sum(axis=-1, keepdims=True)
    return np.where(totals > 0, joint / np.where(totals > 0, totals, 1.0), otherwise)


def gaussian_node(request: Request, shape: tuple[int, ...], coefficients: Array, variance: Array) -> GaussianNode:
    return GaussianNode(
        request.switches, request.variables[1:], coefficients.reshape(*shape, -1), variance.reshape(shape)
    )


def best_regression(request: Request, shape: tuple[int, ...], moments: Moments) -> tuple[GaussianNode, Regression]:
    """A configuration that cannot happen gets a standard normal, and a variance that is all rounding becomes 0."""
    found = regression(moments)
    variance = np.where(found.unexplained < COLLINEAR, 0.0, found.variance)
    return gaussian_node(request, shape, found.coefficients, np.where(moments.weights > 0, variance, 1.0)), found


def structure_terms(reference: Reference, parents: Sequence[Scope]) -> Terms:
    """The KL from P of the best network on a graph, by node. The graph's nodes are numbered as P's are.

    It is infinite where P has an exact equation that the graph cannot hold. Raises `Singular` where it cannot be told.
    """
    p, structure = reference.network, None
    best, collinear = _best_network(reference, parents)
    if exact_nodes(p) or not collinear:  # or else a variance of 0 in Q* is only rounding
        with suppress(Uncertain):
            structure = kl_terms(reference, best)
    if structure is None or any(fault.kind != "exact-in-p" for fault in structure.faults):
        raise Singular(f"under P, Q's regression for {listed(p.names_of(collinear or exact_nodes(p)))} is singular.")
    return structure


def split(reference: Reference, q: Network, terms: Terms) -> Split:
    """KL(P ‖ Q) as KL(P ‖ Q*) and the rest, where Q* is the best network on Q's graph."""
    try:
        structure = structure_terms(reference, q.parents)
    except Singular as error:
        return Split(None, warnings=(f"No split into structure and parameters: {error}",))
    if structure.total == math.inf:
        return Split(math.inf)
    by_node = terms.values - structure.values
    by_node[by_node < ROUNDING * (1 + np.abs(structure.values)) * (structure.values != 0)] = 0.0
    return Split(min(structure.total, terms.total), min(total_of(by_node), terms.total), by_node.tolist())


def _best_network(reference: Reference, parents: Sequence[Scope]) -> tuple[Network, list[int]]:
    """Q*, and the nodes whose regressions in it are lost in rounding."""
    p, best, collinear = reference.network, dict[int, Node](), []
    rewired = [i for i in p.order if set(p.parents[i]) != set(parents[i])]
    families = {i: (*parents[i], i) for i in rewired if i in p.discrete}
    reference.marginals.prepare(families.values())
    for i, family in families.items():
        best[i] = DiscreteNode(parents[i], conditional(reference.marginals.of(family), 1 / p.sizes[i]))
    requests = {i: request_of(p.variables, i, parents[i]) for i in rewired if i in p.gaussian}
    for (i, request), moments in zip(requests.items(), family_moments(reference.marginals, list(requests.values()))):
        best[i], found = best_regression(request, p.shape(request.switches), moments)
        if ((np.minimum(found.unexplained, found.independence) < COLLINEAR) & (moments.weights > 0)).any():
            collinear.append(i)
    return p.replacing(best), collinear
