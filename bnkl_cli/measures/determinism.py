"""What variances of 0 do to a KL. Densities fail there, so it comes down to where each network puts its mass."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.discrete.marginals import Marginals
from bnkl_cli.inference.gaussian.residuals import request_for, residual
from bnkl_cli.inference.gaussian.routes import family_moments
from bnkl_cli.measures.terms import Fault
from bnkl_cli.model.network import Array, Network, Scope
from bnkl_cli.wording import listed

NEGLIGIBLE = 1e-13  # a residual this small, next to the terms of its equation, counts as 0


class Uncertain(InputError):
    """Both networks are degenerate, in different ways."""


class Evidence(NamedTuple):
    """P's mass on the configurations of `scope` in which a node is an exact function of its parents."""

    node: int
    scope: Scope
    broken: Array  # in Q, and P does not follow that equation
    only_in_q: Array  # in Q alone, and yet P follows the equation
    only_in_p: Array


def exact_nodes(*networks: Network) -> list[int]:
    """The Gaussian nodes that have a variance of 0 somewhere."""
    degenerate = [network for network in networks if not network.variances.all()]
    return sorted({i for network in degenerate for i, node in network.gaussian.items() if not node.variance.all()})


def classified(p_variance: Array, q_variance: Array, follows_q: Array) -> tuple[Array, Array, Array]:
    """Where each of the three kinds of evidence applies."""
    in_p, in_q = p_variance == 0, q_variance == 0
    return in_q & ~follows_q, in_q & follows_q & ~in_p, in_p & ~in_q


def exact_evidence(marginals: Marginals, q: Network, nodes: Sequence[int]) -> list[Evidence]:
    p = marginals.network
    requests, found = [request_for(p, q, i) for i in nodes], []
    marginals.prepare(request.switches for request in requests)
    for i, request, moments in zip(nodes, requests, family_moments(marginals, requests)):
        masses = marginals.of(request.switches).ravel()
        left = residual(p, q, request, np.arange(len(masses)), moments)
        # Coefficients that were fitted or converted are off in their last digits, and those of 0 likewise.
        sizes = np.abs(moments.means) + np.sqrt(np.abs(moments.covariances.diagonal(axis1=1, axis2=2)))
        slopes = q.gaussian[i].at(p.rows_of(q.gaussian[i].switches, request.switches))[0][:, 1:]
        size = sizes[:, 0] + np.vecdot(
            np.abs(slopes), sizes[:, list(map(request.variables.index, q.gaussian[i].regressors))]
        )
        centred = np.abs(left.shift) <= NEGLIGIBLE * size
        constant = left.p_variance + left.extra_variance <= NEGLIGIBLE * (left.variance_size + NEGLIGIBLE * size**2)
        kinds = classified(left.p_variance, left.q_variance, centred & constant)
        found.append(Evidence(i, request.switches, *(masses * where for where in kinds)))
    return found


def verdict(p: Network, q: Network, evidence: Sequence[Evidence], *, infinite_anyway: bool) -> list[Fault]:
    """The faults that make the KL infinite."""
    broken = [Fault(e.node, e.scope, e.broken, "exact-in-q") for e in evidence if e.broken.any()]
    only_in_p = [Fault(e.node, e.scope, e.only_in_p, "exact-in-p") for e in evidence if e.only_in_p.any()]
    if not (only_in_q := [e.node for e in evidence if e.only_in_q.any()]):
        return broken + only_in_p
    if broken or infinite_anyway:
        return broken
    ours = listed(p.names_of(fault.node for fault in only_in_p) or p.names_of(exact_nodes(p))) or "no node"
    raise Uncertain(
        f"both networks are degenerate, in different ways: the variance is 0 for {ours} in {p.source} and for "
        f"{listed(q.names_of(only_in_q))} in {q.source}, so the KL is not certain. Make the same nodes exact in "
        "both, or give them small positive variances."
    )
