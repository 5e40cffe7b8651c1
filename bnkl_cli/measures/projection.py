"""The best parameters for a given graph: a distribution's own conditionals and least-squares regressions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.gaussian.least_squares import Unexplained, unexplained
from bnkl_cli.inference.gaussian.moments import Request
from bnkl_cli.inference.gaussian.rounding import LostInRounding
from bnkl_cli.measures.determinism import evidence_of
from bnkl_cli.measures.methods.sparse import kl_terms, rounded_total
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.terms import ROUNDING, Fault, Terms, total_of
from bnkl_cli.model.network import Array, DiscreteNode, Network, Node, Scope, Variable, exact_nodes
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


def structure_terms(reference: Reference, parents: Sequence[Scope]) -> Terms:
    """The KL from P of the best network on a graph, by node. The graph's nodes are numbered as P's are.

    It is infinite where P has an exact equation that the graph cannot hold. Raises `Singular` where it cannot be told.
    """
    p = reference.network
    rewired = [i for i in p.order if set(p.parents[i]) != set(parents[i])]
    best = _best_tables(reference, parents, [i for i in rewired if i in p.discrete])
    values = kl_terms(reference, best).values
    requests = {i: request_of(p.variables, i, parents[i]) for i in rewired if i in p.gaussian}
    if not requests:
        return Terms(values, rounded_total(p, parents, rewired, values), [], [])
    if exact_nodes(p):
        reference.marginals.insist_on_support()
    left, warnings = unexplained(reference.marginals, requests)
    reference.marginals.prepare(p.gaussian[i].switches for i in requests)
    for i, theirs in left.items():
        # A least-squares residual has just the variance that Q* gives it, so only the logarithms differ.
        ours = Unexplained(reference.marginals.of(p.gaussian[i].switches).ravel(), p.gaussian[i].variance.ravel())
        values[i] = (theirs.mean_log - ours.mean_log) / 2
        if abs(values[i]) < ROUNDING * (1 + abs(ours.mean_log)):
            values[i] = 0.0
    faults = _lost_equations(reference, requests, left) if exact_nodes(p) else []
    values[[fault.node for fault in faults]] = math.inf
    return Terms(values, rounded_total(p, parents, rewired, values), faults, warnings)


def _best_tables(reference: Reference, parents: Sequence[Scope], nodes: list[int]) -> Network:
    """P, with these discrete nodes given the graph's parents and P's own conditionals on them."""
    p = reference.network
    families = {i: (*parents[i], i) for i in nodes}
    reference.marginals.prepare(families.values())
    tables: dict[int, Node] = {
        i: DiscreteNode(parents[i], conditional(reference.marginals.of(family), 1 / p.sizes[i]))
        for i, family in families.items()
    }
    return p.replacing(tables)


def _lost_equations(reference: Reference, requests: dict[int, Request], left: dict[int, Unexplained]) -> list[Fault]:
    """Where a node is an exact function of its parents in P, and of no regression on those in the graph."""
    p = reference.network
    evidence = [
        evidence_of(reference.marginals, i, requests[i].switches, best.variances, follows_q=np.array(True))
        for i, best in left.items()
        if not (best.variances.all() and p.gaussian[i].variance.all())
    ]
    if singular := [each.node for each in evidence if each.only_in_q.any()]:
        raise Singular(f"under P, Q's regression for {listed(p.names_of(singular))} is singular.")
    return [Fault(each.node, each.scope, each.only_in_p, "exact-in-p") for each in evidence if each.only_in_p.any()]


def split(reference: Reference, q: Network, terms: Terms) -> Split:
    """KL(P ‖ Q) as KL(P ‖ Q*) and the rest, where Q* is the best network on Q's graph."""
    try:
        structure = structure_terms(reference, q.parents)
    except (Singular, LostInRounding) as error:
        return Split(None, warnings=(f"No split into structure and parameters: {error}",))
    if structure.total == math.inf:
        return Split(math.inf)
    by_node = terms.values - structure.values
    by_node[by_node < ROUNDING * (1 + np.abs(structure.values)) * (structure.values != 0)] = 0.0
    parameters = min(total_of(by_node), terms.total)
    return Split(min(structure.total, terms.total), parameters, by_node.tolist(), tuple(structure.warnings))
