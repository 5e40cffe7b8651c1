"""Candidates measured against one reference, and ranked."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bnkl_cli.errors import BnklError, LimitError
from bnkl_cli.measures.entropy import measure_entropy
from bnkl_cli.measures.graph_scores import GraphScores, free_parameters, graph_scores
from bnkl_cli.measures.kl import measure_kl
from bnkl_cli.measures.least_kl import least_kl, transposition_warnings
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.result import Result
from bnkl_cli.measures.settings import Settings, fresh_seed
from bnkl_cli.model.dag import BareGraph, Dag, dag_over
from bnkl_cli.model.matching import matched
from bnkl_cli.model.network import Network
from bnkl_cli.progress import Task


class Candidate(NamedTuple):
    name: Hashable  # as the caller gave it: a path, a model string, or a dict's key
    label: str  # what people are shown
    read: Callable[[], Network | BareGraph]


class Scored(NamedTuple):
    name: Hashable
    label: str
    result: Result  # by node
    graph_only: bool  # then the result is the least KL that the graph allows
    graph: GraphScores
    free_parameters: int
    cross_entropy: float | None
    reverse: Result | None


class Failed(NamedTuple):
    name: Hashable
    label: str
    error: BnklError


@dataclass(frozen=True, repr=False)
class Ranking:
    reference: Network
    settings: Settings
    entropy: Result | None  # unknown if it is over the limits
    scored: list[Scored]  # the closest first
    failed: list[Failed]
    warnings: list[str]


# From graphs, each with its label, to networks. One that cannot be fitted has its error in its place.
Fitter = Callable[[Sequence[tuple[str, Dag]]], Sequence[Network | BnklError]]


def rank(
    reference: Reference, candidates: Sequence[Candidate], settings: Settings, *, reverse: bool, fit: Fitter | None
) -> Ranking:
    """Networks are read one at a time, to save memory. Graphs are fitted together, in one reading of the data."""
    if settings.seed is None and settings.method in ("monte-carlo", "approximate"):
        settings = settings._replace(seed=fresh_seed())  # the same rows for all make the ranking fairer
    judge = _Judge(reference, settings, reverse)
    task = Task("Comparing", len(candidates), outer=True)
    rows: dict[int, Scored | Failed] = {}
    unfitted: dict[int, Dag] = {}
    for at, candidate in enumerate(candidates):
        try:
            found = candidate.read()
            if isinstance(found, Network):
                rows[at] = judge.network(candidate, found)
            elif fit:
                unfitted[at] = judge.directed(found)
                continue
            else:
                rows[at] = judge.graph(candidate, judge.directed(found))
        except BnklError as error:
            rows[at] = Failed(candidate.name, candidate.label, error)
        task.advance()
    if fit:
        networks = fit([(candidates[at].label, dag) for at, dag in unfitted.items()])
        for (at, dag), network in zip(unfitted.items(), networks):
            rows[at] = judge.fitted(candidates[at], network, dag)
            task.advance()

    in_order = [rows[at] for at in sorted(rows)]
    scored = sorted((row for row in in_order if isinstance(row, Scored)), key=_closeness)
    failed = [row for row in in_order if isinstance(row, Failed)]
    return Ranking(reference.network, settings, judge.entropy, scored, failed, list(dict.fromkeys(judge.warnings)))


def _closeness(row: Scored) -> tuple[float, ...]:
    """Among equals, infinite ones above all, the better graph wins."""
    return row.result.value, row.result.structure or 0.0, row.graph.shd


class _Judge:
    """Scores candidates one by one, and gathers their warnings."""

    def __init__(self, reference: Reference, settings: Settings, reverse: bool) -> None:
        self._reference, self._settings, self._reverse = reference, settings, reverse
        self._bare_settings = settings._replace(by_node=False, trace=False)
        self.warnings = list(reference.network.warnings)
        self.entropy: Result | None = None
        try:  # this also finds what is wrong with the reference, before any candidate is blamed for it
            self.entropy = measure_entropy(reference, self._bare_settings)
        except LimitError as error:
            self.warnings.append(f"{reference.network.source}: no entropy, and so no cross-entropies. {error}")

    def directed(self, graph: BareGraph) -> Dag:
        p = self._reference.network
        dag = dag_over(graph, p.variables, p.source)
        self.warnings += [*dag.warnings, *transposition_warnings(self._reference, graph, dag)]
        return dag

    def graph(self, candidate: Candidate, dag: Dag) -> Scored:
        result = least_kl(self._reference, dag, self._settings)
        self.warnings += result.warnings
        if self._reverse:
            self.warnings.append("A bare graph has no reverse KL. Give it parameters with --fit DATA.")
        return self._scored(candidate, result, dag, free_parameters(self._reference.network, dag.parents), True)

    def fitted(self, candidate: Candidate, network: Network | BnklError, dag: Dag) -> Scored | Failed:
        if isinstance(network, BnklError):
            return Failed(candidate.name, candidate.label, network)
        self.warnings += network.warnings  # they may tell why it cannot be scored
        try:
            return self.network(candidate, network, dag)
        except BnklError as error:
            return Failed(candidate.name, candidate.label, error)

    def network(self, candidate: Candidate, network: Network, dag: Dag | None = None) -> Scored:
        """`dag` is the graph that it was fitted on, which knows the edges that were undirected."""
        p, q = matched(self._reference.as_read, network)
        # A candidate with states that P lacks needs marginals over those too.
        reference = self._reference if p is self._reference.as_read else Reference(p, self._reference.limits)
        result = measure_kl(reference, q, self._settings._replace(by_node=True))
        self.warnings += result.warnings
        row = self._scored(candidate, result, dag or Dag(q.parents), network.parameter_count, False)
        return row._replace(reverse=self._reverse_kl(reference, q)) if self._reverse else row

    def _scored(self, candidate: Candidate, result: Result, dag: Dag, parameters: int, graph_only: bool) -> Scored:
        total = self.entropy.value + result.value if self.entropy else math.nan
        return Scored(
            candidate.name,
            candidate.label,
            result,
            graph_only,
            graph_scores(self._reference.network, dag),
            parameters,
            cross_entropy=None if math.isnan(total) else total,
            reverse=None,
        )

    def _reverse_kl(self, reference: Reference, q: Network) -> Result | None:
        """It is only an addition, so its failure must not cost a candidate its rank."""
        # Data are rows of the reference, and say nothing about the KL the other way.
        settings = self._bare_settings._replace(data=None)
        if settings.method == "empirical":
            settings = settings._replace(method="sparse")
        try:
            result = measure_kl(Reference(q, reference.limits), reference.as_read, settings)
        except BnklError as error:
            self.warnings.append(f"{q.source}: no reverse KL. {error}")
            return None
        self.warnings += result.warnings
        return result
