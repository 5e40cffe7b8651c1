"""Mutual information: of a target with other variables, or along each arc."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.inference.gaussian.angles import Triple, informations
from bnkl_cli.inference.local import log, row_entropy
from bnkl_cli.inference.posterior import switches_in
from bnkl_cli.limits import Limits, table_cells
from bnkl_cli.measures.partial import framing
from bnkl_cli.measures.partial.checks import Mixture, checked_posterior
from bnkl_cli.measures.partial.sums import Sums, entropy_sums, log_noise, table_kl
from bnkl_cli.measures.result import ArcInformation, Information, Result, finished, in_unit
from bnkl_cli.measures.settings import Settings, unused_settings
from bnkl_cli.measures.steps import Equation, Step
from bnkl_cli.model.graph import dependents
from bnkl_cli.model.network import Array, Network, Scope
from bnkl_cli.model.question import Question
from bnkl_cli.progress import Task
from bnkl_cli.wording import listed

if TYPE_CHECKING:
    from bnkl_cli.measures.partial.jackknife import Sample

TABLE_CELLS = 2**22


class _Found(NamedTuple):
    values: dict[Triple, float]
    errors: dict[Triple, float]  # of estimates
    entropy: float | None  # of the question's `on`, given the rest
    result: Result  # still without its value


def measure_mi(p: Network, question: Question, others: Sequence[Scope], settings: Settings, limits: Limits) -> Result:
    """The information that each of the `others` holds on the question's `on`, in the unit of the settings."""
    linked = dependents(p.parents, question.on, {*question.averaged, *question.evidence})
    triples = [Triple(question.on, other, question.averaged) for other in others]
    found = _measured(p, question, [one for one in triples if linked.intersection(one.second)], settings, limits)
    is_discrete = all(i in p.discrete for i in question.on)
    rows = []
    for triple in triples:
        value, error = _in_unit(found, triple, settings)
        share = min(found.values.get(triple, 0.0) / found.entropy, 1.0) if is_discrete and found.entropy else None
        rows.append(Information(",".join(p.names_of(triple.second)), value, share, error))
    rows.sort(key=_largest_first)
    return replace(_finished(found, p, question, settings, limits), rows=tuple(rows))


def measure_arcs(p: Network, question: Question, settings: Settings, limits: Limits) -> Result:
    """What deleting each arc would cost, in the unit of the settings. The question asks about no variable."""
    known = {*question.averaged, *question.evidence}
    arcs = {}
    for child, parents in enumerate(p.parents):
        for parent in parents:
            others = tuple([other for other in parents if other != parent and other not in known])
            arcs[parent, child] = Triple((child,), (parent,), others + question.averaged)
    found = _measured(p, question, [triple for arc, triple in arcs.items() if known.isdisjoint(arc)], settings, limits)
    rows = [
        ArcInformation(p.names[parent], p.names[child], *_in_unit(found, triple, settings))
        for (parent, child), triple in arcs.items()
    ]
    rows.sort(key=_largest_first)
    return replace(_finished(found, p, question, settings, limits), rows=tuple(rows))


def _largest_first(row: Information | ArcInformation) -> float:
    """Values that differ only by rounding keep the network's order."""
    return -float(f"{row.value:.12g}")


def _in_unit(found: _Found, triple: Triple, settings: Settings) -> tuple[float, float | None]:
    """A triple that was not measured is independent by the graph alone."""
    value = in_unit(found.values.get(triple, 0.0), settings.unit)
    return value, None if found.result.exact else in_unit(found.errors.get(triple, 0.0), settings.unit)


def _finished(found: _Found, p: Network, question: Question, settings: Settings, limits: Limits) -> Result:
    result = replace(found.result, entropy=found.entropy)
    if found.values:
        best = max(found.values, key=found.values.__getitem__)
        result = replace(result, value=found.values[best], standard_error=found.errors.get(best))
        if settings.trace and result.exact:
            result = replace(result, steps=(_step(p, question, best, result.value, limits),))
    return finished(result, [*p.warnings, *unused_settings(settings, settings.method)], settings.unit)


def _measured(p: Network, question: Question, triples: list[Triple], settings: Settings, limits: Limits) -> _Found:
    if settings.method not in ("sparse", "monte-carlo"):
        raise InputError(f"mutual information has no --method {settings.method}. Use sparse or monte-carlo.")
    with framing.centred_on([p], question) as ((moved,), asked):
        if settings.method == "sparse":
            found = _exact(moved, asked, triples, limits)
        else:
            found = _estimated(moved, asked, triples, settings, limits)
    return found._replace(result=replace(found.result, given=framing.given_in(p, question)))


class _Entropies:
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


def _exact(p: Network, question: Question, triples: list[Triple], limits: Limits) -> _Found:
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

    entropies = _Entropies(p, question, limits)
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
    return _Found(ordered, {}, entropy, framing.with_question(result, p, question, [posterior.log_evidence]))


def _table_information(joint: Array) -> float:
    """Its axes are for what is averaged over, the first set and the second."""
    masses = joint.sum(axis=(1, 2), keepdims=True)
    first = joint.sum(axis=2, keepdims=True) / np.where(masses > 0, masses, 1.0)
    return table_kl(log(joint), log(first) + log(joint.sum(axis=1, keepdims=True)))


def _estimated(p: Network, question: Question, triples: list[Triple], settings: Settings, limits: Limits) -> _Found:
    from bnkl_cli.measures.partial.jackknife import estimated

    place: dict[Scope, int] = {}

    def at(scope: Scope) -> int:
        return place.setdefault(tuple(sorted(scope)), len(place))

    target = at(question.averaged), at(question.averaged + question.on)
    corners = [(at(known + a + b), at(known), at(known + a), at(known + b)) for a, b, known in triples]

    def statistic(samples: Sequence["Sample"]) -> list[float]:
        means = list(map(samples[0].mean, samples[0].logs[0]))
        found = [
            means[both] + means[neither] - means[first] - means[second] for both, neither, first, second in corners
        ]
        return [means[target[0]] - means[target[1]], *found]

    estimate = estimated([p], list(place), question.evidence, settings, limits, statistic, prefer_counts=True)
    entropy, *values = estimate.values
    result = replace(estimate.result("mi", p), value=0.0, standard_error=0.0)
    return _Found(
        {triple: max(value, 0.0) for triple, value in zip(triples, values)},
        dict(zip(triples, estimate.errors[1:])),
        entropy if question.on else None,
        framing.with_question(result, p, question, estimate.log_evidence),
    )


def _step(p: Network, question: Question, triple: Triple, value: float, limits: Limits) -> Step:
    from bnkl_cli.measures.notation import short

    first, second, averaged = (listed(p.names_of(scope), 4) for scope in triple)
    known = [text for text in (averaged, "e" if question.evidence else "") if text]
    condition = f" | {', '.join(known)}" if known else ""
    with framing.centred_on([p], question) as ((moved,), asked):
        entropies = _Entropies(moved, asked, limits)
        before = entropies.of(triple.first, triple.averaged)
        after = entropies.of(triple.first, triple.second + triple.averaged)
    parts = [
        Equation(f"H({first}{condition})", "", before),
        Equation(f"H({first} | {', '.join([second, *known])})", "", after),
        Equation(f"I({first}; {second}{condition})", f"{short(before)} − {short(after)}", value),
    ]
    formula = "I(A; B) = H(A) − H(A | B)" + (", all given the evidence e" if question.evidence else "")
    return Step("The largest value: how far the entropy falls", formula, parts, value)
