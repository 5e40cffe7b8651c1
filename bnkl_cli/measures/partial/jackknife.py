"""`--method monte-carlo` for a question: any statistic of rows drawn given the evidence, with its standard error.

The error comes from a jackknife, which leaves out one group of rows at a time and works everything out again. So it
accounts for the weights, and for whatever was estimated on the way: the evidence's probability, or a counted table.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError, LimitError
from bnkl_cli.inference.densities import Density
from bnkl_cli.inference.discrete.factors import log_total
from bnkl_cli.inference.local import log
from bnkl_cli.inference.posterior import Posterior
from bnkl_cli.inference.weighting import Drawn, posterior_rows, weighted_rows
from bnkl_cli.limits import Limits, table_cells
from bnkl_cli.measures.partial.checks import checked_posterior
from bnkl_cli.measures.reference import undefined_error
from bnkl_cli.measures.result import Quantity, Result
from bnkl_cli.measures.settings import Settings
from bnkl_cli.model.data import Rows
from bnkl_cli.model.network import Array, Network, Scope, discrete_parents
from bnkl_cli.model.question import Evidence
from bnkl_cli.model.repair import with_placeholders
from bnkl_cli.progress import Task
from bnkl_cli.wording import counted, listed

GROUPS = 50
EXACT_WORK = 2e9  # what one exact step may take, before an estimate stands in for it
ROWS_PER_CELL = 100  # the fewest that a counted table needs, on average
FEW_EFFECTIVE_ROWS = 100


class Sample(NamedTuple):
    """The rows that were drawn from one network, as a statistic sees them."""

    weights: Array  # they sum to 1
    logs: list[list[Array]]  # by network, then by scope: each row's log density given the evidence

    def mean(self, values: Array) -> float:
        return float(self.weights @ values)


Statistic = Callable[[Sequence[Sample]], Sequence[float]]


class Estimate(NamedTuple):
    values: list[float]
    errors: list[float]
    samples: int
    seed: int
    log_evidence: list[float] | None  # by network, if it is known exactly
    weighted: bool
    counted: bool
    warnings: list[str]

    def result(self, quantity: Quantity, p: Network) -> Result:
        """For the first of the values."""
        return Result(
            quantity=quantity,
            value=self.values[0],
            family=p.family,
            method="monte-carlo",
            exact=False,
            warnings=tuple(self.warnings),
            standard_error=self.errors[0] if math.isfinite(self.values[0]) else None,
            samples=self.samples,
            seed=self.seed,
        )


class _Source:
    """One network: its rows, and how it gives a row's density."""

    def __init__(self, network: Network, scopes: Sequence[Scope], evidence: Evidence, limits: Limits) -> None:
        self.network, self._scopes, self._evidence, self._limits = network, scopes, evidence, limits
        self._budget = limits._replace(max_work=min(limits.max_work, EXACT_WORK))
        self.log_evidence: float | None = None
        self.densities: list[Density | None] = []  # None where the rows are counted instead

    def draw(self, count: int, seed: int) -> Drawn:
        variables = tuple(dict.fromkeys(i for scope in self._scopes for i in scope))
        with suppress(LimitError):
            posterior = checked_posterior(self.network, variables, self._evidence, self._budget)
            rows = posterior_rows(posterior, count, seed, self._limits)
            self.log_evidence = posterior.log_evidence
            return rows
        if not self._evidence:
            self.log_evidence = 0.0
        defined = with_placeholders(self.network)
        return self._defined_only(weighted_rows(defined, variables, self._evidence, count, seed, self._limits))

    def _defined_only(self, drawn: Drawn) -> Drawn:
        network = self.network
        for rows, log_weights in drawn:
            for i in network.undefined.keys() & rows.columns.keys():
                met = rows.configurations(discrete_parents(network.nodes[i]), network.sizes)[log_weights > -math.inf]
                shares = np.bincount(met, minlength=network.undefined[i].size) * network.undefined[i].ravel()
                if shares.any():
                    raise undefined_error(network, i, shares / rows.size, "the share of drawn rows that reach it is")
            yield rows, log_weights

    def find_densities(self, count: int, rows: int, *, prefer_counts: bool) -> None:
        self.densities = [self._density(scope, count, rows, prefer_counts) for scope in self._scopes]

    def _density(self, scope: Scope, count: int, rows: int, prefer_counts: bool) -> Density | None:
        network = self.network
        is_discrete = all(i in network.discrete for i in scope)
        can_count = is_discrete and ROWS_PER_CELL * table_cells(network.shape(scope)) <= count
        if not scope or (can_count and prefer_counts):
            return None
        limits = self._budget if can_count else self._limits
        with suppress(LimitError):
            return Density(Posterior(network, scope, self._evidence, limits), rows)
        # Continuous evidence can also be taken as columns of the rows, which spreads nothing up the graph.
        values = [i for i in self._evidence if i in network.gaussian]
        states = {i: state for i, state in self._evidence.items() if i in network.discrete}
        if values:
            with suppress(LimitError):
                return Density(Posterior(network, (*scope, *values), states, limits), rows)
        if can_count:
            return None
        raise LimitError(
            f"{network.source}: even for --method monte-carlo, summing the hidden variables out of each row's density "
            f"of {listed(network.names_of(scope))} is past the limits. Ask about a few discrete variables, whose "
            "states more --samples can count, or raise --max-work."
        )

    def record(self, rows: Rows) -> list[Array]:
        """For each scope, the rows' log densities together with the evidence, or else their cells."""
        return [
            density.logs(rows) if density else rows.configurations(scope, self.network.sizes)
            for scope, density in zip(self._scopes, self.densities)
        ]


class _Rows(NamedTuple):
    """What is kept of the rows from one network. Those of weight 0 are left out."""

    groups: Array
    log_weights: Array
    records: list[list[Array]]  # by network, then by scope


def estimated(
    networks: Sequence[Network],
    scopes: Sequence[Scope],
    evidence: Evidence,
    settings: Settings,
    limits: Limits,
    statistic: Statistic,
    *,
    prefer_counts: bool = False,
) -> Estimate:
    """The statistic of rows from each network, which needs every network's densities of these scopes."""
    count, seed = settings.draws()
    if count < GROUPS:
        raise InputError(f"--samples must be at least {GROUPS} here, for the sake of the standard error.")
    cells = count * len(networks) * (2 + len(networks) * len(scopes))
    limits.check("Sampling", cells=4 * cells, work=4 * GROUPS * cells, instead="ask for fewer --samples")
    sources = [_Source(network, scopes, evidence, limits) for network in networks]
    drawn = [source.draw(count, seed + (at << 32)) for at, source in enumerate(sources)]
    for source in sources:
        source.find_densities(count, count * len(sources), prefer_counts=prefer_counts)
    kept = [_recorded(chunks, sources) for chunks in drawn]
    warnings = [warning for source, rows in zip(sources, kept) for warning in _doubts(source.network, rows, count)]

    is_counted = any(scope and not density for source in sources for scope, density in zip(scopes, source.densities))
    task = Task("Working out the standard error", GROUPS)
    whole = np.array(statistic(_samples(sources, kept, count, left_out=-1)))
    replicates = np.empty((GROUPS, len(whole)))
    for group in range(GROUPS):
        replicates[group] = statistic(_samples(sources, kept, count - len(range(group, count, GROUPS)), group))
        task.advance()
    finite = np.isfinite(whole)
    if np.isnan(whole).any() or not np.isfinite(replicates[:, finite]).all() or (is_counted and not finite.all()):
        raise LimitError("some states were drawn too seldom for an estimate. Ask for more --samples.")
    shifts = np.zeros_like(replicates)
    shifts[:, finite] = replicates[:, finite] - whole[finite]
    if is_counted:  # the logarithm of a count is biased
        whole -= (GROUPS - 1) * shifts.mean(axis=0)
    errors = math.sqrt(GROUPS - 1) * shifts.std(axis=0)

    known = [source.log_evidence for source in sources if source.log_evidence is not None]
    weighted = len(known) < len(sources)
    log_evidence = None if weighted else known
    return Estimate(whole.tolist(), errors.tolist(), count, seed, log_evidence, weighted, is_counted, warnings)


def _recorded(drawn: Drawn, sources: Sequence[_Source]) -> _Rows:
    weights, records = [], []
    for rows, log_weights in drawn:
        fitting = log_weights > -math.inf
        rows = Rows(int(fitting.sum()), {i: column[fitting] for i, column in rows.columns.items()})
        weights.append(log_weights)
        records.append([source.record(rows) for source in sources])
    log_weights = np.concatenate(weights)
    kept = np.flatnonzero(log_weights > -math.inf)
    joined = [[np.concatenate(parts) for parts in zip(*by_chunk)] for by_chunk in zip(*records)]
    return _Rows(kept % GROUPS, log_weights[kept], joined)


def _doubts(network: Network, rows: _Rows, count: int) -> list[str]:
    if len(np.unique(rows.groups)) < 2:
        raise LimitError(
            f"{network.source}: {len(rows.groups)} of {counted(count, 'drawn row')} fit the evidence, which is "
            "impossible or very rare. Ask for more --samples, or give less."
        )
    effective = math.exp(2 * log_total(rows.log_weights) - log_total(2 * rows.log_weights))
    if effective >= min(FEW_EFFECTIVE_ROWS, count / 2):
        return []
    return [
        f"{network.source}: the evidence is so rare that the weighted rows are worth about {effective:.0f}, so the "
        "estimate and its standard error may be far off. Ask for more --samples."
    ]


def _samples(sources: Sequence[_Source], kept: Sequence[_Rows], count: int, left_out: int) -> list[Sample]:
    """The `count` rows from each network that are not in the group `left_out`."""
    masks = [rows.groups != left_out for rows in kept]
    totals = [float(log_total(rows.log_weights[mask])) for rows, mask in zip(kept, masks)]
    weights = [np.exp(rows.log_weights[mask] - total) for rows, mask, total in zip(kept, masks, totals)]

    def logs(network: int, scope: int, record: Array) -> Array:
        source = sources[network]
        if source.densities[scope]:
            return record - (totals[network] - math.log(count) if source.log_evidence is None else source.log_evidence)
        own_cells = kept[network].records[network][scope][masks[network]]
        return log(np.bincount(own_cells, weights[network], minlength=record.max() + 1))[record]

    samples = []
    for rows, mask, its_weights in zip(kept, masks, weights):
        heavy = its_weights > 0  # a weight that underflows must not meet an infinite logarithm
        by_network = [
            [logs(network, scope, record[mask][heavy]) for scope, record in enumerate(records)]
            for network, records in enumerate(rows.records)
        ]
        samples.append(Sample(its_weights[heavy], by_network))
    return samples
