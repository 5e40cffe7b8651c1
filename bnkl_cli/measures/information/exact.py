"""Exact mutual information, of many triples at once."""

import math
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.gaussian.angles import Triple, informations
from bnkl_cli.inference.local import log, row_entropy, table_kl
from bnkl_cli.inference.posterior import switches_in
from bnkl_cli.limits import Limits, table_cells
from bnkl_cli.measures.partial import framing
from bnkl_cli.measures.partial.checks import Mixture, checked_posterior
from bnkl_cli.measures.partial.sums import Sums, entropy_sums, log_noise
from bnkl_cli.measures.result import Result
from bnkl_cli.model.network import Array, Network, Scope
from bnkl_cli.model.question import Question
from bnkl_cli.progress import Task
from bnkl_cli.wording import listed

TABLE_CELLS = 2**22


class Found(NamedTuple):
    values: dict[Triple, float]
    errors: dict[Triple, float]  # of estimates
    entropy: float | None  # of the question's `on`, given the rest
    result: Result  # still without its value


class Entropies:
    """Joint entropies given the evidence, each worked out once."""

    def __init__(self, p: Network, question: Question, limits: Limits) -> None:
        self._p = p

        @cache
        def sums(variables: frozenset[int]) -> Sums:
            return entropy_sums(checked_posterior(p, sorted(variables), question.evidence, limits), "sparse")

        self._sums = sums

    def of(self, variables: Scope, averaged: Scope) -> float:
        """H(variables | averaged)."""
        known = self._sums(frozenset(averaged)).value
        if known == -math.inf:
            raise self._degenerate(averaged)
        return self._sums(frozenset(variables + averaged)).value - known

    def information(self, triple: Triple) -> float:
        first, second, averaged = triple
        if (before := self.of(first, averaged)) == -math.inf:
            raise self._degenerate(first + averaged)
        value = before - self.of(first, second + averaged)
        return value if value > 4 * self._sums(frozenset(triple.variables)).noise else 0.0

    def _degenerate(self, variables: Scope) -> InputError:
        return InputError(
            f"{self._p.source}: a variance of 0 makes the entropy of {listed(self._p.names_of(variables))} -inf, so "
            "mutual information cannot be taken from it. Give the switches their states with --given."
        )


def exact_information(p: Network, question: Question, triples: list[Triple], limits: Limits) -> Found:
    """Discrete sets take one plan for all their tables, and Gaussian ones their loadings. Any others take entropies."""
    most_cells = max([TABLE_CELLS, *(node.table.size for node in p.discrete.values())])

    def is_small_table(scope: Scope) -> bool:
        return all(i in p.discrete for i in scope) and table_cells(p.shape(scope)) <= most_cells

    tabled = [triple for triple in triples if is_small_table(triple.variables)]
    target = question.averaged + question.on if is_small_table(question.averaged + question.on) else ()
    posterior = checked_posterior(p, {*target}.union(*(one.variables for one in tabled)), question.evidence, limits)
    posterior.marginals.prepare([target, *(triple.variables for triple in tabled)])
    values: dict[Triple, float] = {}
    warnings: list[str] = []
    noise = log_noise(posterior) ** 2
    for triple in tabled:
        limits.check("Mutual information", cells=10 * table_cells(p.shape(triple.variables)), work=0)
        shape = [math.prod(p.shape(scope)) for scope in (triple.averaged, triple.first, triple.second)]
        value = _table_information(posterior.marginals.of(triple.variables).reshape(shape))
        values[triple] = value if value > noise else 0.0

    if normal := [triple for triple in triples if all(i in p.gaussian for i in triple.variables)]:
        variables = {i for triple in normal for i in triple.variables}
        gaussian = checked_posterior(p, variables, question.evidence, limits)
        if not switches_in(gaussian.regressions):
            found = informations(gaussian.regressions, normal, limits)
            values.update(zip(normal, (value for value, _ in found)))
            value, error = max(found, key=lambda pair: pair[1] / max(1.0, pair[0]))
            warnings = framing.rounding_warnings(value, error + framing.conditioning_error(gaussian))

    entropies = Entropies(p, question, limits)
    rest = [triple for triple in triples if triple not in values]
    task = Task("Mutual information", len(rest), outer=True)
    for triple in rest:
        try:
            values[triple] = entropies.information(triple)
        except Mixture as error:
            pair = " and ".join(listed(p.names_of(scope)) for scope in (triple.first, triple.second))
            raise Mixture(f"no exact mutual information for {pair}. {error}") from None
        task.advance()

    entropy = None
    if question.on and target:
        joint = posterior.marginals.of(target).reshape(math.prod(p.shape(question.averaged)), -1)
        masses = joint.sum(axis=1)
        entropy = float(masses @ row_entropy(joint / np.where(masses > 0, masses, 1.0)[:, None]))
    elif question.on:
        with suppress(Mixture, InputError):  # it is only an addition
            entropy = entropies.of(question.on, question.averaged)
    result = Result(quantity="mi", value=0.0, family=p.family, method="sparse", exact=True, warnings=tuple(warnings))
    ordered = {triple: values[triple] for triple in triples}
    return Found(ordered, {}, entropy, framing.with_question(result, p, question, [posterior.log_evidence]))


def _table_information(joint: Array) -> float:
    """Its axes are for what is averaged over, the first set and the second."""
    masses = joint.sum(axis=(1, 2), keepdims=True)
    first = joint.sum(axis=2, keepdims=True) / np.where(masses > 0, masses, 1.0)
    return table_kl(log(joint), log(first) + log(joint.sum(axis=1, keepdims=True)))
