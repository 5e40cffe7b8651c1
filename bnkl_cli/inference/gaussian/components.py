"""The Gaussian nodes of a network, solved for every configuration of their discrete parents.

Each variable is a sum of its ancestors' independent noises. Pushing a linear form up the arcs gives its
loading on each noise, and so its mean and variance, in O(arcs) and with no N × N matrix. Forms and
configurations go through together, in blocks.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.discrete.marginals import Marginals
from bnkl_cli.inference.gaussian.moments import Moments, Request, accumulated
from bnkl_cli.inference.local import normal_kl
from bnkl_cli.model.data import Rows
from bnkl_cli.model.network import Array, Network
from bnkl_cli.progress import Task

ARC_WORK = 1_000  # the NumPy calls for one arc, in cells
WIDE_ENOUGH = 2560  # forms times configurations at which those calls stop mattering
BLOCK_CELLS, MOST_BLOCK_CELLS = 2**21, 24_000_000
CACHED_CELLS = 2**15


class Regressions(NamedTuple):
    """Some nodes' parameters, a column per configuration. Arcs are in the order of their children."""

    intercepts: Array  # node, configuration
    variances: Array  # node, configuration
    slopes: Array  # arc, configuration
    children: Array  # each arc's child, by its place among these nodes
    parents: Array  # each arc's parent, by its place in `Components.nodes`


class Slab(NamedTuple):
    """As many configurations as are solved at once."""

    weights: Array
    states: Rows  # a row per configuration
    p: Regressions


class Components:
    """Covers the variables of the requests, and their ancestors."""

    def __init__(self, marginals: Marginals, requests: Sequence[Request]) -> None:
        self._marginals, self._requests = marginals, requests
        network = marginals.network
        regressors = [getattr(node, "regressors", ()) for node in network.nodes]
        needed = {i for request in requests for i in request.variables}
        for i in reversed(network.order):
            if i in needed:
                needed.update(regressors[i])
        self.nodes = [i for i in network.order if i in needed]
        self.place = {node: at for at, node in enumerate(self.nodes)}
        switches = {i for request in requests for i in request.switches}
        self.switches = tuple(sorted(switches.union(*[network.gaussian[i].switches for i in self.nodes])))

        count, height = math.prod(network.shape(self.switches), start=1.0), len(self.nodes)
        arcs = sum([len(regressors[i]) for i in self.nodes])
        width = min(max(BLOCK_CELLS, WIDE_ENOUGH * height), MOST_BLOCK_CELLS, marginals.limits.max_cells // 4) // height
        self._block = max(1, min(width, len(requests)))
        self._slab = max(1, min(width // self._block, BLOCK_CELLS // (height + arcs)) // 4)
        blocks = math.ceil(len(requests) / self._block) * max(1.0, count / self._slab)
        self.work = count * (len(requests) * (height + arcs) / 2 + 10 * (height + arcs)) + blocks * arcs * ARC_WORK
        self.peak_cells = 2 * count + 4 * height
        self._buffer = np.empty(0)

    def slabs(self) -> Iterator[Slab]:
        """The configurations that can happen."""
        weights = self._marginals.of(self.switches)
        possible = np.flatnonzero(weights)
        self._task = Task("Solving the Gaussian nodes", len(possible) * len(self._requests))
        for start in range(0, len(possible), self._slab):
            rows = possible[start : start + self._slab]
            states = Rows(len(rows), dict(zip(self.switches, np.unravel_index(rows, weights.shape or (1,)))))
            yield Slab(weights.take(rows), states, self.regressions(self._marginals.network, self.nodes, states))

    def regressions(self, network: Network, nodes: Sequence[int], states: Rows) -> Regressions:
        chosen = [network.gaussian[i] for i in nodes]
        rows = np.zeros((len(nodes), states.size), np.intp)
        for at, node in enumerate(chosen):
            if node.switches:
                rows[at] = states.configurations(node.switches, network.sizes)
        counts = np.array([node.variance.size for node in chosen])
        degrees = np.array([len(node.regressors) for node in chosen])
        coefficients = np.concatenate([node.coefficients for node in chosen], axis=None)
        variances = np.concatenate([node.variance for node in chosen], axis=None)
        first = _starts(counts * (degrees + 1))[:, None] + rows * (degrees + 1)[:, None]
        children = np.repeat(np.arange(len(nodes)), degrees)
        ranks = np.arange(len(children)) - _starts(degrees)[children]
        return Regressions(
            coefficients[first],
            variances[_starts(counts)[:, None] + rows],
            coefficients[first[children] + ranks[:, None] + 1],
            children,
            np.array([self.place[i] for node in chosen for i in node.regressors], np.intp),
        )

    def kl_terms(self, q: Network, nodes: Sequence[int], slab: Slab) -> Array:
        """Each node's term in each configuration. The nodes must be in P's topological order."""
        ours = slab.p if nodes == self.nodes else self.regressions(self._marginals.network, nodes, slab.states)
        theirs = self.regressions(q, nodes, slab.states)
        places = np.array([self.place[i] for i in nodes])
        excess, carried = np.empty((2, *ours.variances.shape))
        for start in range(0, len(nodes), self._block):
            block = slice(start, start + self._block)
            own, columns = places[block], np.arange(len(places[block]))
            arcs = [slice(*np.searchsorted(side.children, [block.start, block.stop])) for side in (ours, theirs)]
            # A column is the gap between the two regressions of a node, and then its loadings.
            y = self._blank(1 + max(own.max(), theirs.parents[arcs[1]].max(initial=0)), len(slab.weights), len(own))
            y[ours.parents[arcs[0]], :, ours.children[arcs[0]] - start] = ours.slopes[arcs[0]]
            y[theirs.parents[arcs[1]], :, theirs.children[arcs[1]] - start] -= theirs.slopes[arcs[1]]
            _push_up(y, slab.p, {*ours.parents[arcs[0]].tolist(), *theirs.parents[arcs[1]].tolist()})
            # A parent below the node in P carries the node's own noise. Kept apart, that cancels nothing.
            carried[block], y[own, :, columns] = y[own, :, columns], 0.0
            means, variances = _means_and_variances(y, slab.p)
            shifts = (1 + carried[block]) * ours.intercepts[block] - theirs.intercepts[block] + means
            excess[block] = shifts**2 + variances
            self._task.advance(y[0].size)
        return normal_kl(ours.variances, theirs.variances, excess, (1 + carried) ** 2)

    def _blank(self, height: int, configurations: int, forms: int) -> Array:
        """Zeros by node, configuration and form, with the longer of the last two contiguous."""
        if self._buffer.size < height * configurations * forms:  # reused, as fresh pages are slow to touch
            self._buffer = np.empty(len(self.nodes) * configurations * forms)
        cells = self._buffer[: height * configurations * forms]
        cells.fill(0.0)
        if configurations > forms:
            return cells.reshape(height, forms, configurations).swapaxes(1, 2)
        return cells.reshape(height, configurations, forms)

    def _loadings(self, slab: Slab, variables: Sequence[int]) -> Array:
        places = [self.place[i] for i in variables]
        y = self._blank(1 + max(places), len(slab.weights), len(places))
        y[places, :, range(len(places))] = 1.0
        _push_up(y, slab.p, set(places))
        return y

    def means_and_variances(self, slab: Slab) -> tuple[Array, Array]:
        """Those of every node, in each configuration."""
        means, variances = np.empty_like(slab.p.variances), np.empty_like(slab.p.variances)
        for start in range(0, len(self.nodes), self._block):
            block = slice(start, start + self._block)
            y = self._loadings(slab, self.nodes[block])
            means[block], variances[block] = _means_and_variances(y, slab.p)
            self._task.advance(y[0].size)
        return means, variances

    def moments(self) -> list[Moments]:
        """The answer to each request."""
        network, totals = self._marginals.network, dict[int, Moments]()
        for slab in self.slabs():
            for batch, variables in self._batches():
                y = self._loadings(slab, list(variables))
                means = _combined(y, slab.p.intercepts).T
                y *= np.sqrt(slab.p.variances[: len(y), :, None])
                factors = np.ascontiguousarray(y.transpose(1, 2, 0))
                for at in batch:
                    switches, members = self._requests[at]
                    columns = [variables[i] for i in members]
                    factor = factors[:, columns]
                    part = Moments(slab.weights, means[:, columns], factor @ factor.mT)
                    groups = slab.states.configurations(switches, network.sizes)
                    totals[at] = accumulated(totals.get(at), part, groups, math.prod(network.shape(switches)))
                self._task.advance(len(batch) * len(slab.weights))
        return [totals[at] for at in range(len(self._requests))]

    def _batches(self) -> Iterator[tuple[list[int], dict[int, int]]]:
        """Runs of requests whose variables fill a block, with the column of each variable."""
        batch: list[int] = []
        variables: dict[int, int] = {}
        for at, request in enumerate(self._requests):
            batch.append(at)
            for i in request.variables:
                variables.setdefault(i, len(variables))
            if len(variables) >= self._block or at == len(self._requests) - 1:
                yield batch, variables
                batch, variables = [], {}


def _starts(lengths: Array) -> Array:
    return np.cumsum(lengths) - lengths


def _push_up(y: Array, p: Regressions, reached: set[int]) -> None:
    """Turn coefficients on the variables `reached` into loadings on the noises: y ← (I − Bᵀ)⁻¹ y."""
    count = int(np.searchsorted(p.children, len(y)))
    # NumPy multiplies by a plain float in half the time that it takes to broadcast.
    slopes = p.slopes[:count, 0].tolist() if y.shape[1] == 1 else p.slopes[:count, :, None]
    children, parents, rows, scratch = (
        p.children[:count].tolist(),
        p.parents[:count].tolist(),
        list(y),
        np.empty_like(y[0]),
    )
    for child, parent, slope in zip(children[::-1], parents[::-1], slopes[::-1]):
        if child in reached:
            if parent in reached:
                rows[parent] += np.multiply(rows[child], slope, scratch)
            else:
                np.multiply(rows[child], slope, rows[parent])
                reached.add(parent)


def _means_and_variances(y: Array, p: Regressions) -> tuple[Array, Array]:
    """Of the forms with these loadings. A few rows at a time stay in the processor's cache for all three passes."""
    means, variances = np.zeros((2, y.shape[2], y.shape[1]))
    step = max(8, CACHED_CELLS // y[0].size)
    for start in range(0, len(y), step):
        rows = y[start : start + step]
        means += _combined(rows, p.intercepts[start:])
        variances += _combined(np.square(rows), p.variances[start:])
    return means, variances


def _combined(y: Array, values: Array) -> Array:
    """The sum over nodes of their loadings times their values, by form and configuration."""
    if y.shape[1] == 1:
        return y[:, 0].T @ values[: len(y)]
    return np.einsum("jcf,jc->fc", y, values[: len(y)])
