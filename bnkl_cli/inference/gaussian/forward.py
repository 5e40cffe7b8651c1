"""Carries the first two moments of the live Gaussian variables, given the live discrete ones, along a walk.

Summing out a discrete variable turns normals into a mixture, but the mixture's moments are exact, and they
are all that a node's term needs. Each mean and covariance is its own array, with length 1 along the axes
that it does not depend on.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.discrete.marginals import Marginals
from bnkl_cli.inference.gaussian.moments import Moments, Request
from bnkl_cli.inference.gaussian.walk import Walk
from bnkl_cli.model.network import Array, GaussianNode, Scope
from bnkl_cli.progress import Task


class Part(NamedTuple):
    """Some of the answer to a request. Over all its parts the weights are in proportion to the probabilities."""

    request: Request
    rows: Array  # configurations of the request's switches
    moments: Moments


def follow(walk: Walk, marginals: Marginals, task: Task) -> Iterator[Part]:
    network = marginals.network
    work = walk.work / math.prod(network.shape(walk.fixed)) / len(walk.stops)
    for states in product(*map(range, network.shape(walk.fixed))):
        layout = _Layout(walk.axes, dict(zip(walk.fixed, states)), network.sizes)
        live = Live(layout, [(frozenset(walk.start), layout.placed(marginals.of(walk.start), walk.start))], {}, {})
        for i, answers, retired in walk.stops:
            node = network.nodes[i]
            if isinstance(node, GaussianNode):
                live.add_gaussian(i, node)
            else:
                live.factors.append((frozenset((*node.parents, i)), layout.placed(node.table, (*node.parents, i))))
            for index in answers:
                yield live.read(walk.requests[index])
            live.retire(retired)
            task.advance(work)


class _Layout:
    def __init__(self, axes: dict[int, int], fixed: dict[int, int], sizes: Sequence[int]) -> None:
        self.axes, self._fixed, self._sizes = axes, fixed, sizes
        self._width = max(axes.values(), default=-1) + 1

    def placed(self, array: Array, scope: Scope) -> Array:
        """`array`, whose last axes are those of `scope`, with them moved to their places in the walk."""
        if not scope:
            return array[()]
        if self._fixed:
            cut = [slice(self._fixed[i], self._fixed[i] + 1) if i in self._fixed else slice(None) for i in scope]
            array = array[(..., *cut)]
        lead, shape = array.ndim - len(scope), [1] * self._width
        for i, size in zip(scope, array.shape[lead:]):
            shape[self.axes[i]] = size
        order = sorted(range(lead, array.ndim), key=lambda at: self.axes[scope[at - lead]])
        return np.ascontiguousarray(array.transpose(*range(lead), *order)).reshape(*array.shape[:lead], *shape)

    def rows(self, scope: Scope) -> Array:
        """The number of each configuration of `scope`, in its place."""
        shape = [self._sizes[i] for i in scope]
        return np.asarray(self.placed(np.arange(math.prod(shape)).reshape(shape), scope))


class Live:
    def __init__(
        self,
        layout: _Layout,
        factors: list[tuple[frozenset[int], Array]],
        means: dict[int, Array],
        covariances: dict[int, dict[int, Array]],
    ) -> None:
        self._layout, self._means = layout, means
        self.factors = factors  # their product is the probability of the live discrete variables
        self._covariances = covariances  # symmetric; what is absent is 0

    def add_gaussian(self, i: int, node: GaussianNode) -> None:
        coefficients = node.coefficients.transpose(-1, *range(len(node.switches)))
        mean, *slopes = self._layout.placed(coefficients, node.switches)
        row: dict[int, Array] = {}
        for slope, j in zip(slopes, node.regressors):
            mean = mean + slope * self._means[j]
            for k, covariance in self._covariances[j].items():
                row[k] = row[k] + slope * covariance if k in row else slope * covariance
        variance = self._layout.placed(node.variance, node.switches)
        for slope, j in zip(slopes, node.regressors):
            variance = variance + slope * row[j]
        for k, covariance in row.items():
            self._covariances[k][i] = covariance
        self._means[i], self._covariances[i] = mean, row | {i: variance}

    def retire(self, variables: Sequence[int]) -> None:
        discrete = [i for i in variables if i not in self._means]
        for i in variables:
            if i in self._means:
                del self._means[i]
                for j in self._covariances.pop(i).keys() - {i}:
                    del self._covariances[j][i]
        for i in discrete:
            self._sum_out(i)

    def _sum_out(self, variable: int) -> None:
        axis = self._layout.axes[variable]
        joined = [factor for factor in self.factors if variable in factor[0] or not factor[0]]
        self.factors = [factor for factor in self.factors if variable not in factor[0] and factor[0]]
        scope, weights = joined[0]
        for other, array in joined[1:]:
            scope, weights = scope | other, weights * array
        total = np.add.reduce(weights, axis, keepdims=True)
        self.factors.append((scope - {variable}, total))
        shares = weights / (total + (total == 0))

        def varies(array: Array) -> bool:
            return array.ndim > 0 and array.shape[axis] > 1

        def averaged(array: Array) -> Array:
            return np.add.reduce(shares * array, axis, keepdims=True)

        offsets = {}
        for i, mean in self._means.items():
            if varies(mean):
                self._means[i] = averaged(mean)
                offsets[i] = mean - self._means[i]
        for i, row in self._covariances.items():
            for j in {*row, *offsets} if i in offsets else row:
                if j < i:
                    continue
                if i in offsets and j in offsets:
                    spread = offsets[i] * offsets[j]
                    row[j] = self._covariances[j][i] = averaged(spread + row[j] if j in row else spread)
                elif j in row and varies(row[j]):
                    row[j] = self._covariances[j][i] = averaged(row[j])

    def read(self, request: Request) -> Part:
        switches, variables = request
        means = {i: self._means[i] for i in variables}
        covariances = {
            i: {j: row[j] for j in variables if j in row} for i in variables for row in [self._covariances[i]]
        }
        copy = Live(self._layout, self.factors, means, covariances)
        copy.retire(sorted(frozenset().union(*[scope for scope, _ in self.factors]).difference(switches)))

        rows, size = self._layout.rows(switches), len(variables)
        weights = np.ones(rows.shape)
        for _, factor in copy.factors:
            weights = weights * factor
        mean, covariance = np.empty((*weights.shape, size)), np.zeros((*weights.shape, size, size))
        for a, i in enumerate(variables):
            mean[..., a] = means[i]
            for b, j in enumerate(variables):
                if j in covariances[i]:
                    covariance[..., a, b] = covariances[i][j]
        moments = Moments(weights.ravel(), mean.reshape(-1, size), covariance.reshape(-1, size, size))
        return Part(request, rows.ravel(), moments)
