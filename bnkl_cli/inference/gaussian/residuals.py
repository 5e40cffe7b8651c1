"""How far a Gaussian node is from its regression in Q, given the moments of its two families under P."""

from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.gaussian.moments import Moments, Request
from bnkl_cli.model.network import Array, Network


class Residual(NamedTuple):
    """The node minus its mean in Q, per configuration."""

    p_variance: Array
    q_variance: Array
    shift: Array  # its mean
    extra_variance: Array  # its variance, less `p_variance`
    variance_size: Array  # what the rounding error of that is relative to


def request_for(p: Network, q: Network, i: int) -> Request:
    ours, theirs = p.gaussian[i], q.gaussian[i]
    variables = dict.fromkeys((i, *ours.regressors, *theirs.regressors))
    return Request(tuple(dict.fromkeys(ours.switches + theirs.switches)), tuple(variables))


def residual(p: Network, q: Network, request: Request, rows: Array, moments: Moments) -> Residual:
    """`moments` are those of `request_for`, in these `rows`."""
    switches, variables = request
    ours, theirs = p.gaussian[variables[0]], q.gaussian[variables[0]]
    p_coefficients, p_variance = ours.at(p.rows_of(ours.switches, switches)[rows])
    q_coefficients, q_variance = theirs.at(p.rows_of(theirs.switches, switches)[rows])
    # The residual is the node's own noise plus the gap between the two regressions.
    gap = np.zeros_like(moments.means)
    gap[:, 1 : p_coefficients.shape[1]] = p_coefficients[:, 1:]
    noise = -gap
    noise[:, 0] = 1.0
    gap[:, list(map(variables.index, theirs.regressors))] -= q_coefficients[:, 1:]
    # Only a parent that comes after the node in P can share in its noise.
    partner = gap + 2 * noise if any(p.position[j] > p.position[variables[0]] for j in theirs.regressors) else gap
    offset, spreads = (
        p_coefficients[:, 0] - q_coefficients[:, 0],
        np.sqrt(np.abs(moments.covariances.diagonal(0, 1, 2))),
    )
    return Residual(
        p_variance,
        q_variance,
        shift=offset + np.vecdot(gap, moments.means),
        extra_variance=np.vecdot(gap, np.vecdot(moments.covariances, partner[:, None])),
        variance_size=np.vecdot(np.abs(gap), spreads) * np.vecdot(np.abs(partner), spreads),
    )
