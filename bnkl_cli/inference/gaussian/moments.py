"""Means and covariances of a few Gaussian variables, and the regressions that they imply."""

import math
from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.gaussian.arithmetic import MEAN_DOUBT, as_floats
from bnkl_cli.model.network import Array, Network, Scope

# With an eigenvalue of the correlations below this, a regression is mostly rounding error.
COLLINEAR = 1e-12
NEGLIGIBLE = 1e-13  # a residual this small, next to the terms of its equation, counts as 0


class Request(NamedTuple):
    """Asks for the moments of `variables` in each configuration of `switches`."""

    switches: Scope
    variables: Scope

    def cells(self, network: Network) -> float:
        """The size of the answer."""
        return math.prod(network.shape(self.switches), start=1.0) * len(self.variables) ** 2


class Moments(NamedTuple):
    """A weight, a mean vector and a covariance matrix per row. They are central, so large means cancel nothing."""

    weights: Array
    means: Array
    covariances: Array
    doubts: Array  # the likely error of each variance, from rounding on the way here; 0 in decimals

    def pooled(self, groups: Array, count: int) -> "Moments":
        """The moments of each of `count` groups of rows. An empty group has zeros."""

        def summed(values: Array) -> Array:
            if values.dtype == object:
                sums = np.full((count, *values.shape[1:]), 0 * values.flat[0])
                np.add.at(sums, groups, values)
                return sums
            width = values[0].size
            cells = (groups[:, None] * width + np.arange(width)).ravel()
            return np.bincount(cells, values.ravel(), count * width).reshape(count, *values.shape[1:])

        if len(groups) == count and (groups == np.arange(count)).all() and self.weights.all():
            return self
        weights = summed(self.weights)
        shares = (self.weights / np.where(weights > 0, weights, weights + 1)[groups])[:, None]
        means = summed(shares * self.means)
        means += summed(shares * (self.means - means[groups]))  # so that a constant keeps its exact value
        offsets = self.means - means[groups]
        spreads = self.covariances + offsets[:, :, None] * offsets[:, None, :]
        doubts = self.doubts if self.means.dtype == object else self.doubts + MEAN_DOUBT * self.means**2
        return Moments(weights, means, summed(shares[:, :, None] * spreads), summed(as_floats(shares) * doubts))


def accumulated(total: Moments | None, part: Moments, groups: Array, count: int) -> Moments:
    """`total`, with each row of `part` pooled into its group."""
    if total is not None:
        part = Moments(*map(np.concatenate, zip(total, part)))
        groups = np.concatenate([np.arange(count), groups])
    return part.pooled(groups, count)


class Regression(NamedTuple):
    coefficients: Array  # per row: the intercept, then the slopes
    variance: Array  # 0 where it is all rounding


def regression(moments: Moments) -> Regression:
    """Least squares of the first variable on the others, which may be collinear or constant."""
    variances = moments.covariances.diagonal(axis1=1, axis2=2)
    scales = np.sqrt(np.where(variances > 0, variances, 1.0))
    correlations = moments.covariances / scales[:, :, None] / scales[:, None, :]
    values, vectors = np.linalg.eigh(correlations[:, 1:, 1:])
    along = (correlations[:, :1, 1:] @ vectors)[:, 0]
    solved = along / np.where(values > COLLINEAR / 100, values, np.inf)
    unexplained = correlations[:, 0, 0] - (along * solved).sum(axis=1)
    slopes = (vectors @ solved[:, :, None])[:, :, 0] * scales[:, :1] / scales[:, 1:]
    intercepts = moments.means[:, :1] - (slopes * moments.means[:, 1:]).sum(axis=1, keepdims=True)
    variance = np.where(unexplained < COLLINEAR, 0.0, unexplained * variances[:, 0])
    return Regression(np.hstack([intercepts, slopes]), variance)
