"""What is left of a Gaussian node's variance under P, after the best regression on some other variables."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.discrete.marginals import Marginals
from bnkl_cli.inference.gaussian import routes
from bnkl_cli.inference.gaussian.arithmetic import EPSILON, Arithmetic, as_floats
from bnkl_cli.inference.gaussian.moments import NEGLIGIBLE, Request
from bnkl_cli.inference.gaussian.rounding import Rounded, accurately
from bnkl_cli.model.network import Array

NUDGE = 16  # times the doubts, so that what they do stands out from fresh rounding


class Unexplained(NamedTuple):
    """By configuration of the request's switches."""

    weights: Array
    variances: Array  # 1 where the weight is 0

    @property
    def mean_log(self) -> float:
        """Over the variances that are not 0."""
        return float(self.weights @ np.log(np.where(self.variances > 0, self.variances, 1.0)))


def unexplained(marginals: Marginals, requests: Mapping[int, Request]) -> tuple[dict[int, Unexplained], list[str]]:
    """For each node, regressed on the other variables of its request; and any warnings."""
    return accurately(partial(_unexplained, marginals, requests), list(requests), [marginals.network])


def _unexplained(
    marginals: Marginals, requests: Mapping[int, Request], nodes: Sequence[int], arithmetic: Arithmetic
) -> dict[int, Rounded[Unexplained]]:
    p = marginals.network
    # With the node last, its variance is the last pivot of an elimination.
    reordered = [Request(requests[i].switches, requests[i].variables[::-1]) for i in nodes]
    negligible = 0.0 if p.variances.all() else NEGLIGIBLE**2  # only exact equations can explain all of a variance
    found = {}
    for request, moments in routes.family_moments(marginals, reordered, arithmetic):
        i = request.variables[-1]
        possible = moments.weights > 0
        covariances = moments.covariances if possible.all() else moments.covariances[possible]
        variances = np.ones(len(possible))
        errors = np.zeros(len(possible))
        if arithmetic.is_float:
            routes.check_finite(covariances.sum(), p, i)
            variances[possible], errors[possible] = _by_cholesky(covariances, moments.doubts[possible])
        else:
            variances[possible] = _by_elimination(covariances, arithmetic.of(negligible))
        best = Unexplained(as_floats(moments.weights / moments.weights.sum()), variances)
        own = np.log(np.maximum(p.gaussian[i].variance, np.finfo(float).tiny)).max()
        found[i] = Rounded(best, nats=max(0.0, (best.mean_log - own) / 2), error=float(best.weights @ errors) / 2)
    return found


def _by_cholesky(covariances: Array, doubts: Array) -> tuple[Array, Array]:
    """The last pivots, and their likely relative errors: how far the pivots move when the doubts are added."""
    diagonal = np.arange(covariances.shape[1])
    nudged = covariances.copy()
    nudged[:, diagonal, diagonal] += NUDGE * (doubts + EPSILON * covariances[:, diagonal, diagonal])
    try:
        roots = np.linalg.cholesky(covariances)[:, diagonal, diagonal]
        nudged_roots = np.linalg.cholesky(nudged)[:, diagonal, diagonal]
    except np.linalg.LinAlgError:
        return np.ones(len(covariances)), np.full(len(covariances), np.inf)
    moved = np.abs((nudged_roots / roots) ** 2 - 1).max(axis=1)
    # A pivot that is all rounding may be 0, and then matters however improbable its configuration is.
    return roots[:, -1] ** 2, np.where(moved < 1, moved / NUDGE, np.inf)


def _by_elimination(covariances: Array, negligible: Array) -> Array:
    """The last pivots. One that is a negligible share of its variance is 0, and explains nothing."""
    floors = negligible * covariances.diagonal(0, 1, 2)
    for floor in floors.T[:-1]:
        pivots, column = covariances[:, 0, 0], covariances[:, 1:, 0]
        usable = (pivots > floor)[:, None]
        slopes = np.where(usable, column, 0) / np.where(usable, pivots[:, None], negligible + 1)
        covariances = covariances[:, 1:, 1:] - slopes[:, :, None] * column[:, None, :]
    return as_floats(np.where(covariances[:, 0, 0] > floors[:, -1], covariances[:, 0, 0], 0))
