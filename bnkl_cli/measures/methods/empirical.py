"""`--method empirical`: the mean over rows of each node's closed-form entropy or KL, given the row's parents."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.gaussian.residuals import request_for
from bnkl_cli.inference.gaussian.routes import check_finite
from bnkl_cli.inference.local import log, normal_kl, row_entropy, weighted
from bnkl_cli.measures.determinism import NEGLIGIBLE, Evidence, classified, exact_nodes, verdict
from bnkl_cli.measures.methods.sparse import (
    changed_nodes,
    degenerate_entropy_warnings,
    has_same_parents,
    local_entropies,
    table_like,
)
from bnkl_cli.measures.reference import Reference, undefined_error
from bnkl_cli.measures.result import Result
from bnkl_cli.measures.terms import Fault, Terms, total_of
from bnkl_cli.model.data import Data, Rows
from bnkl_cli.model.graph import with_descendant_among
from bnkl_cli.model.network import Array, Network, Scope, discrete_parents
from bnkl_cli.model.repair import with_placeholders
from bnkl_cli.wording import listed


class Estimate(NamedTuple):
    terms: Terms
    standard_error: float
    samples: int
    first_rows: Rows
    by_own_value: frozenset[int] = frozenset()  # the nodes for which the closed form does not hold
    seed: int | None = None  # if the rows were drawn

    def described(self, result: Result) -> Result:
        """The result, with how it was estimated."""
        return replace(result, standard_error=self.standard_error, samples=self.samples, seed=self.seed)

    def warning_first(self, warnings: list[str]) -> "Estimate":
        return self._replace(terms=self.terms._replace(warnings=[*warnings, *self.terms.warnings]))


def entropy(reference: Reference, data: Data) -> Estimate:
    p = reference.network
    chunks = data.chunks(p.variables, entropy_columns(p))
    found = estimate_entropy(p, refusing_undefined(chunks, reference.as_read))
    return found.warning_first(data.warnings)


def kl(reference: Reference, q: Network, data: Data) -> Estimate:
    p = reference.network
    estimator = KLEstimator(p, with_placeholders(q), data.name)
    found = estimator.estimate(refusing_undefined(data.chunks(p.variables, estimator.columns), reference.as_read, q))
    warnings = list(data.warnings)
    if found.by_own_value:
        warnings.append(
            f"The closed form does not hold for {listed(p.names_of(sorted(found.by_own_value)))}: a parent in Q "
            "descends from the node in P. There, log p − log q of each row's own value was used."
        )
    if found.terms.faults:
        warnings.append(
            f"{data.name}: these rows make the KL infinite. If P cannot give them, its own KL may be finite."
        )
    return found.warning_first(warnings)


class _Mean:
    """Running sums by node, and the spread of the rows' totals."""

    def __init__(self, node_count: int) -> None:
        self.sums, self.count = np.zeros(node_count), 0
        self._mean, self._squares = 0.0, 0.0
        self._first: Rows | None = None

    def add(self, rows: Rows, terms: Iterable[tuple[int, Array]]) -> None:
        totals, self._first = np.zeros(rows.size), self._first or rows
        with np.errstate(all="ignore"):
            for i, values in terms:
                self.sums[i] += values.sum()
                totals += values
            self.count += rows.size
            mean = totals[0] + (totals - totals[0]).mean()
            step = mean - self._mean
            self._squares += np.square(totals - mean).sum() + step**2 * rows.size * (1 - rows.size / self.count)
            self._mean += step * rows.size / self.count

    def estimate(self, faults: list[Fault], warnings: list[str], *, may_vary: bool) -> Estimate:
        assert self._first
        values = self.sums / self.count
        values[[fault.node for fault in faults]] = math.inf
        total = total_of(values)
        known = self.count > 1 and math.isfinite(total) and math.isfinite(self._squares)
        error = math.sqrt(self._squares / (self.count - 1) / self.count) if known else math.inf
        if may_vary and not error:
            warnings = [
                *warnings,
                "Every row gave the same value, so the standard error of 0 cannot tell what rarer rows would add.",
            ]
        return Estimate(Terms(values, total, faults, warnings), error, self.count, self._first)


def refusing_undefined(chunks: Iterable[Rows], *networks: Network) -> Iterator[Rows]:
    """The same chunks, up to one that meets an undefined row of these networks."""
    for rows in chunks:
        for network in networks:
            for i, undefined in network.undefined.items():
                counts = _counts(rows, discrete_parents(network.nodes[i]), network) * undefined
                if counts.any():
                    raise undefined_error(network, i, counts / rows.size, "the rows meet it with frequency")
        yield rows


def _counts(rows: Rows, scope: Scope, network: Network, weights: Array | None = None) -> Array:
    shape = network.shape(scope)
    return np.bincount(rows.configurations(scope, network.sizes), weights, math.prod(shape)).reshape(shape)


def entropy_columns(p: Network) -> set[int]:
    return {i for node in p.nodes for i in discrete_parents(node)}


def estimate_entropy(p: Network, chunks: Iterable[Rows]) -> Estimate:
    mean = _Mean(len(p.nodes))
    tables = [(discrete_parents(node), local_entropies(node)) for node in p.nodes]
    for rows in chunks:
        mean.add(rows, enumerate(table.take(rows.configurations(scope, p.sizes)) for scope, table in tables))
    may_vary = any(table.min() < table.max() for _, table in tables)
    return mean.estimate([], degenerate_entropy_warnings(p, mean.sums), may_vary=may_vary)


class KLEstimator:
    def __init__(self, p: Network, q: Network, source: str) -> None:
        self._p, self._q, self._source = p, q, source
        self._changed = changed_nodes(p, q)
        # Such a parent tells something about the node, so the closed form would be biased.
        self.by_own_value = with_descendant_among(p.parents, q.parents)
        self.columns = self.by_own_value.union(*p.parents, *q.parents)
        discrete = [i for i in self._changed if i in p.discrete]
        self._logs = {i: log(q.discrete[i].table).reshape(-1, q.sizes[i]) for i in discrete}
        self._entropies = {i: row_entropy(p.discrete[i].table).ravel() for i in discrete}
        self._zero_masses = {i: np.zeros(self._logs[i].shape) for i in discrete if self._may_be_infinite(i)}
        self._evidence = {}
        for i in set(exact_nodes(p, q)).intersection(self._changed):
            scope = request_for(p, q, i).switches
            self._evidence[i] = Evidence(i, scope, *np.zeros((3, math.prod(p.shape(scope)))))

    def _may_be_infinite(self, i: int) -> bool:
        p, q = self._p, self._q
        zeros = q.discrete[i].table == 0
        return bool((zeros & (table_like(p, q, i) > 0) if has_same_parents(p, q, i) else zeros).any())

    def estimate(self, chunks: Iterable[Rows]) -> Estimate:
        p, q, mean = self._p, self._q, _Mean(len(self._p.nodes))
        for rows in chunks:
            mean.add(rows, ((i, (self._discrete if p.sizes[i] else self._gaussian)(i, rows)) for i in self._changed))
        faults = [
            Fault(i, (*q.parents[i], i), masses, "zero-in-q") for i, masses in self._zero_masses.items() if masses.any()
        ]
        faults += verdict(p, q, list(self._evidence.values()), infinite_anyway=bool(faults))
        warnings = []
        if not faults and (unmet := [*self._zero_masses, *(i for i in self._evidence if p.discrete)]):
            warnings.append(
                f"No row met the zeros in {listed(p.names_of(sorted(unmet)))}. If P can reach them, the true KL is "
                "infinite; --method sparse tells."
            )
        faults = [fault._replace(masses=fault.masses / mean.count) for fault in faults]
        found = mean.estimate(faults, warnings, may_vary=any(p.parents[i] or q.parents[i] for i in self._changed))
        return found._replace(by_own_value=frozenset(self.by_own_value))

    def _discrete(self, i: int, rows: Rows) -> Array:
        p, q = self._p, self._q
        p_row, q_row = (rows.configurations(net.parents[i], net.sizes) for net in (p, q))
        table, logs = p.discrete[i].table.reshape(-1, p.sizes[i]), self._logs[i]
        if i in self.by_own_value:
            own = rows.columns[i]
            self._check_possible(i, rows, table[p_row, own] > 0)
            if i in self._zero_masses:
                np.add.at(self._zero_masses[i], (q_row, own), np.isinf(logs[q_row, own]))
            return np.log(table[p_row, own]) - logs[q_row, own]
        total = -self._entropies[i].take(p_row)
        for state in range(p.sizes[i]):
            chance, theirs = table[:, state].take(p_row), logs[:, state].take(q_row)
            if i in self._zero_masses:
                self._zero_masses[i][:, state] += np.bincount(q_row, chance * np.isinf(theirs), len(logs))
            total -= weighted(chance, theirs)
        return np.maximum(total, 0.0)

    def _gaussian(self, i: int, rows: Rows) -> Array:
        (p_mean, p_variance), (q_mean, q_variance) = rows.regression(self._p, i), rows.regression(self._q, i)
        own = i in self.by_own_value
        value = rows.columns[i] if own else p_mean
        if i in self._evidence:
            follows_q = self._meets_q(i, rows, value, q_mean) & (own | (p_variance == 0))
            _, scope, *masses = self._evidence[i]
            for mass, where in zip(masses, classified(p_variance, q_variance, follows_q)):
                mass += _counts(rows, scope, self._p, where).ravel()
        excess = (value - q_mean) ** 2
        if own:  # the row's own squared noise under P, in place of its mean of 1
            excess -= ((value - p_mean) ** 2 / np.where(p_variance > 0, p_variance, 1.0) - 1) * q_variance
        terms = normal_kl(p_variance, q_variance, excess, float(not own))
        check_finite(terms.sum(), self._p, i)
        return terms

    def _meets_q(self, i: int, rows: Rows, value: Array, q_mean: Array) -> Array:
        """Whether each row's value is Q's mean, but for rounding in the terms of that mean."""
        node = self._q.gaussian[i]
        coefficients, _ = node.at(rows.configurations(node.switches, self._q.sizes))
        inputs = np.column_stack([np.ones(rows.size), *(rows.columns[j] for j in node.regressors)])
        size = np.abs(value) + np.abs(coefficients * inputs).sum(axis=1)
        return np.abs(value - q_mean) <= NEGLIGIBLE * (size + np.median(size))

    def _check_possible(self, i: int, rows: Rows, possible: Array) -> None:
        if not possible.all():
            assert rows.lines is not None  # a row drawn from P is possible
            raise InputError(
                f"{self._source}, line {rows.lines[possible.argmin()]}: {self._p.source} gives this row's "
                f"{self._p.names[i]} probability 0, so it cannot be a row of P. Remove it, or swap the networks."
            )
