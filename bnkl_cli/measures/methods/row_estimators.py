"""The mean over rows of each node's closed-form entropy or KL, given the row's parents."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.gaussian.moments import NEGLIGIBLE
from bnkl_cli.inference.gaussian.residuals import request_for
from bnkl_cli.inference.gaussian.routes import check_finite
from bnkl_cli.inference.local import log, normal_kl, row_entropy, weighted
from bnkl_cli.inference.row_sums import less, multiplied, negated, regression_of, summed
from bnkl_cli.measures.determinism import Evidence, classified, verdict
from bnkl_cli.measures.methods.row_means import RowMeans
from bnkl_cli.measures.methods.sparse import changed_nodes, degenerate_entropy_warnings, local_entropies
from bnkl_cli.measures.notation import MOST_NODES
from bnkl_cli.measures.reference import undefined_error
from bnkl_cli.measures.result import Result
from bnkl_cli.measures.terms import Fault, Terms, total_of
from bnkl_cli.measures.zeros import may_reach_a_zero
from bnkl_cli.model.data import Data, Rows
from bnkl_cli.model.graph import with_descendant_among
from bnkl_cli.model.network import Array, Network, Scope, discrete_parents, exact_nodes
from bnkl_cli.wording import listed

STATE_WORK = 3  # one state of one node in one row, in cells


class Estimate(NamedTuple):
    terms: Terms
    standard_error: float
    samples: int
    first_rows: Rows | None  # for a trace, and so only of a small network
    counts: Array  # how many rows were complete for each node
    by_own_value: frozenset[int] = frozenset()  # the nodes for which the closed form does not hold
    seed: int | None = None  # if the rows were drawn
    log_loss: float | None = None
    reference_log_loss: float | None = None

    def described(self, result: Result) -> Result:
        """The result, with how it was estimated."""
        return replace(
            result,
            standard_error=self.standard_error,
            samples=self.samples,
            seed=self.seed,
            log_loss=self.log_loss,
            reference_log_loss=self.reference_log_loss,
        )

    def warning_first(self, warnings: list[str]) -> "Estimate":
        return self._replace(terms=self.terms._replace(warnings=[*warnings, *self.terms.warnings]))


def _estimate(
    network: Network,
    scopes: Mapping[int, Scope],
    term: Callable[[int, Rows], Array],
    chunks: Iterable[Rows],
    source: str,
) -> Estimate:
    means = RowMeans(len(network.nodes), scopes, term)
    first = None
    count = 0.0
    for rows in chunks:
        if first is None and len(network.nodes) <= MOST_NODES:
            first = rows
        count += rows.total_weight
        means.add(rows)
    if means.without_rows:
        i = means.without_rows[0]
        raise InputError(
            f"{source}: no row is complete for {listed(network.names_of(scopes[i]))}, which the term of "
            f"{network.names[i]} needs. Fill in some cells."
        )
    terms = Terms(means.values, total_of(means.values), [], [])
    error = means.standard_error if count > 1 else math.inf
    return Estimate(terms, error, round(count), first, means.counts)


def _doubt_of_no_error(found: Estimate) -> list[str]:
    if found.standard_error:
        return []
    return ["Every row gave the same value, so the standard error of 0 cannot tell what rarer rows would add."]


def refusing_undefined(chunks: Iterable[Rows], *networks: Network) -> Iterator[Rows]:
    """The same chunks, up to one that meets an undefined row of these networks."""
    for rows in chunks:
        for network in networks:
            for i, undefined in network.undefined.items():
                scope = discrete_parents(network.nodes[i])
                counts = _counts(rows.complete_for(scope), scope, network) * undefined
                if counts.any():
                    raise undefined_error(network, i, counts / rows.total_weight, "the rows meet it with frequency")
        yield rows


def _counts(rows: Rows, scope: Scope, network: Network, shares: Array | None = None) -> Array:
    shape = network.shape(scope)
    weights = rows.weights if shares is None else _weighted_by(rows, shares)
    return np.bincount(rows.configurations(scope, network.sizes), weights, math.prod(shape)).reshape(shape)


def _weighted_by(rows: Rows, shares: Array) -> Array:
    return np.broadcast_to(shares if rows.weights is None else shares * rows.weights, rows.size)


def entropy_columns(p: Network) -> set[int]:
    return {i for node in p.nodes for i in discrete_parents(node)}


def estimate_entropy(p: Network, chunks: Iterable[Rows], source: str = "") -> Estimate:
    scopes = dict(enumerate(map(discrete_parents, p.nodes)))
    tables = [local_entropies(node) for node in p.nodes]

    def term(i: int, rows: Rows) -> Array:
        return tables[i].take(rows.configurations(scopes[i], p.sizes))

    found = _estimate(p, scopes, term, chunks, source)
    if any(table.min() < table.max() for table in tables):
        found = found.warning_first(_doubt_of_no_error(found))
    return found.warning_first(degenerate_entropy_warnings(p, found.terms.values))


class KLEstimator:
    def __init__(self, p: Network, q: Network, data: Data | None = None) -> None:
        self._p = p
        self._q = q
        self._data = data
        self._changed = changed_nodes(p, q)
        # Such a parent tells something about the node, so the closed form would be biased.
        self.by_own_value = with_descendant_among(p.parents, q.parents)
        self.columns = self.by_own_value.union(*p.parents, *q.parents)
        self.scopes = {i: self._scope(i) for i in self._changed}
        discrete = [i for i in self._changed if i in p.discrete]
        self._logs = {i: log(q.discrete[i].table).reshape(-1, q.sizes[i]) for i in discrete}
        self._entropies = {i: row_entropy(p.discrete[i].table).ravel() for i in discrete}
        self._zero_masses = {i: np.zeros(self._logs[i].shape) for i in discrete if may_reach_a_zero(p, q, i)}
        self._evidence = {}
        for i in set(exact_nodes(p, q)).intersection(self._changed):
            scope = request_for(p, q, i).switches
            self._evidence[i] = Evidence(i, scope, *np.zeros((3, math.prod(p.shape(scope)))))

    @property
    def depends_on(self) -> set[int]:
        """The variables whose values some term needs."""
        return {i for scope in self.scopes.values() for i in scope}

    @property
    def row_work(self) -> float:
        """The closed form goes through every state of its node."""
        return STATE_WORK * sum(self._p.sizes[i] for i in self._changed if i not in self.by_own_value)

    def _scope(self, i: int) -> Scope:
        """The columns that a node's term needs."""
        own = (i,) if i in self.by_own_value else ()
        return tuple(dict.fromkeys([*self._p.parents[i], *self._q.parents[i], *own]))

    def estimate(
        self, chunks: Iterable[Rows], exact_zeros: Callable[[], list[Fault] | None] = lambda: None
    ) -> Estimate:
        """If no row meets a zero of Q's tables, `exact_zeros` may know which of them P reaches."""
        p, q = self._p, self._q
        found = _estimate(p, self.scopes, self._term, chunks, self._data.name if self._data else "")
        faults = [
            Fault(i, (*q.parents[i], i), masses, "zero-in-q") for i, masses in self._zero_masses.items() if masses.any()
        ]
        faults += verdict(p, q, list(self._evidence.values()), infinite_anyway=bool(faults))
        faults = [fault._replace(masses=fault.masses / found.counts[fault.node]) for fault in faults]
        warnings: list[str] = []
        if not faults:
            faults, warnings = self._unmet_zeros(exact_zeros() if self._zero_masses else [])
        values = found.terms.values
        values[[fault.node for fault in faults]] = math.inf
        if faults:
            found = found._replace(standard_error=math.inf)
        if any(self.scopes.values()):
            warnings += _doubt_of_no_error(found)
        terms = Terms(values, total_of(values), faults, warnings)
        return found._replace(terms=terms, by_own_value=frozenset(self.by_own_value))

    def _unmet_zeros(self, reached: list[Fault] | None) -> tuple[list[Fault], list[str]]:
        p = self._p
        if reached:
            names = listed(p.names_of(fault.node for fault in reached))
            return reached, [f"No row met the zeros in {names}, but an exact check shows that P reaches them."]
        unchecked = [*(self._zero_masses if reached is None else ()), *(self._evidence if p.discrete else ())]
        if not unchecked:
            return [], []
        return [], [
            f"No row met the zeros in {listed(p.names_of(sorted(unchecked)))}. If P can reach them, the true KL is "
            "infinite; --method sparse tells."
        ]

    def _term(self, i: int, rows: Rows) -> Array:
        return self._discrete(i, rows) if self._p.sizes[i] else self._gaussian(i, rows)

    def _discrete(self, i: int, rows: Rows) -> Array:
        p, q = self._p, self._q
        p_row, q_row = (rows.configurations(net.parents[i], net.sizes) for net in (p, q))
        table = p.discrete[i].table.reshape(-1, p.sizes[i])
        logs = self._logs[i]
        if i in self.by_own_value:
            own = rows.columns[i]
            self._check_possible(i, rows, table[p_row, own] > 0)
            if i in self._zero_masses:
                np.add.at(self._zero_masses[i], (q_row, own), _weighted_by(rows, np.isinf(logs[q_row, own])))
            return np.log(table[p_row, own]) - logs[q_row, own]
        total = -self._entropies[i].take(p_row)
        for state in range(p.sizes[i]):
            chance, theirs = table[:, state].take(p_row), logs[:, state].take(q_row)
            if i in self._zero_masses:
                masses = _weighted_by(rows, chance * np.isinf(theirs))
                self._zero_masses[i][:, state] += np.bincount(q_row, masses, len(logs))
            total -= weighted(chance, theirs)
        return np.maximum(total, 0.0)

    def _gaussian(self, i: int, rows: Rows) -> Array:
        p = self._p
        own = i in self.by_own_value
        p_mean, p_variance = regression_of(p.gaussian[i], rows, p.sizes)
        q_mean, q_variance = regression_of(self._q.gaussian[i], rows, p.sizes)
        # The row's own value, or else its mean in P, less its mean in Q.
        gap_terms = less(i, q_mean) if own else p_mean + negated(q_mean)
        gap = summed(rows, gap_terms, q_variance)
        if i in self._evidence:
            follows_q = _is_rounding(gap, multiplied(rows, gap_terms)) & (own | (p_variance == 0))
            _, scope, *masses = self._evidence[i]
            for mass, where in zip(masses, classified(p_variance, q_variance, follows_q)):
                mass += _counts(rows, scope, p, where).ravel()
        excess = np.square(gap)
        if own:  # the row's own squared noise under P, in place of its mean of 1
            noise = summed(rows, less(i, p_mean), p_variance)
            excess -= (np.square(noise) / np.where(p_variance > 0, p_variance, 1.0) - 1) * q_variance
        terms = normal_kl(p_variance, q_variance, excess, float(not own))
        check_finite(terms.sum(), p, i)
        return terms

    def _check_possible(self, i: int, rows: Rows, possible: Array) -> None:
        if not possible.all():
            assert self._data and rows.lines is not None  # a row drawn from P is possible
            raise InputError(
                f"{self._data.place(rows.lines[possible.argmin()])}: {self._p.source} gives this row's "
                f"{self._p.names[i]} probability 0, so it cannot be a row of P. Remove it, or swap the networks."
            )


def _is_rounding(total: Array, terms: Iterable[Array]) -> Array:
    size = sum(map(np.abs, terms), np.zeros(len(total)))
    return np.abs(total) <= NEGLIGIBLE * (size + np.median(size))
