"""`--method monte-carlo`: the estimators on rows drawn from P. It has the trace of `empirical` too."""

from collections.abc import Iterable, Iterator

import numpy as np

from bnkl_cli.errors import LimitError
from bnkl_cli.inference.sampling import sample_rows
from bnkl_cli.measures.methods.row_estimators import Estimate, KLEstimator, estimate_entropy, refusing_undefined
from bnkl_cli.measures.methods.sparse import local_entropies
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.zeros import reached_zeros_quickly
from bnkl_cli.model.data import Rows
from bnkl_cli.model.network import Array, Network, discrete_parents
from bnkl_cli.model.repair import with_placeholders
from bnkl_cli.wording import listed


def entropy(reference: Reference, samples: int, seed: int) -> Estimate:
    p = reference.network
    unmet = _UnmetStates(p, _entropy_depends_on(p))
    chunks = unmet.watching(sample_rows(p, samples, seed, reference.limits))
    found = estimate_entropy(p, refusing_undefined(chunks, reference.as_read))
    return unmet.warning_of(found, reference)._replace(seed=seed)


def kl(reference: Reference, q: Network, samples: int, seed: int) -> Estimate:
    p = reference.network
    estimator = KLEstimator(p, with_placeholders(q))
    unmet = _UnmetStates(p, (j for scope in estimator.scopes.values() for j in scope))
    chunks = unmet.watching(sample_rows(p, samples, seed, reference.limits, row_work=estimator.row_work, precise=True))
    chunks = refusing_undefined(chunks, reference.as_read, q)
    found = estimator.estimate(chunks, lambda: reached_zeros_quickly(reference, q))
    return unmet.warning_of(found, reference)._replace(seed=seed)


def _entropy_depends_on(p: Network) -> Iterator[int]:
    for node in p.nodes:
        entropies = local_entropies(node)
        if entropies.min() < entropies.max():
            yield from discrete_parents(node)


class _UnmetStates:
    """The states of some variables that no row has shown. The standard error knows nothing of what they would add."""

    def __init__(self, p: Network, variables: Iterable[int]) -> None:
        # One that has probability 0 in every row of its table is never due.
        self._unmet: dict[int, Array] = {
            i: p.discrete[i].table.reshape(-1, p.sizes[i]).max(axis=0) > 0 for i in sorted(set(variables)) if p.sizes[i]
        }

    def watching(self, chunks: Iterable[Rows]) -> Iterator[Rows]:
        for rows in chunks:
            for i, states in self._unmet.items():
                states[rows.columns[i]] = False
            self._unmet = {i: states for i, states in self._unmet.items() if states.any()}
            yield rows

    def warning_of(self, found: Estimate, reference: Reference) -> Estimate:
        if not self._unmet or np.isinf(found.terms.total):
            return found
        p, marginals = reference.network, reference.on_small_budget.marginals
        try:
            marginals.insist_on_support()
            marginals.prepare((i,) for i in self._unmet)
            chances, can = {i: marginals.of((i,)) * states for i, states in self._unmet.items()}, "can"
        except LimitError:
            chances, can = self._unmet, "may"
        likeliest = sorted((-float(chances[i][at]), i, at) for i in chances for at in np.flatnonzero(chances[i]))
        if not likeliest:
            return found
        states = listed((f"{p.names[i]} = {p.variables[i].states[at]}" for _, i, at in likeliest), 5)
        warning = (
            f"No row met {states}, which P {can} take and a term depends on. The estimate and its standard error "
            "leave that out; more --samples would help."
        )
        return found._replace(terms=found.terms._replace(warnings=[*found.terms.warnings, warning]))
