"""`--method monte-carlo`: the estimators on rows drawn from P. It has the trace of `empirical` too."""

from bnkl_cli.inference.sampling import sample_rows
from bnkl_cli.measures.methods.kl_estimator import KLEstimator
from bnkl_cli.measures.methods.row_estimators import Estimate, estimate_entropy, refusing_undefined
from bnkl_cli.measures.methods.unmet_states import UnmetStates, entropy_depends_on
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.zeros import reached_zeros_quickly
from bnkl_cli.model.network import Network
from bnkl_cli.model.repair import with_placeholders


def entropy(reference: Reference, samples: int, seed: int) -> Estimate:
    p = reference.network
    unmet = UnmetStates(p, entropy_depends_on(p))
    chunks = unmet.watching(sample_rows(p, samples, seed, reference.limits))
    found = estimate_entropy(p, refusing_undefined(chunks, reference.as_read))
    return unmet.warning_of(found._replace(seed=seed), reference)


def kl(reference: Reference, q: Network, samples: int, seed: int) -> Estimate:
    p = reference.network
    estimator = KLEstimator(p, with_placeholders(q))
    unmet = UnmetStates(p, estimator.depends_on)
    chunks = unmet.watching(sample_rows(p, samples, seed, reference.limits, row_work=estimator.row_work, precise=True))
    chunks = refusing_undefined(chunks, reference.as_read, q)
    found = estimator.estimate(chunks, lambda: reached_zeros_quickly(reference, q))
    return unmet.warning_of(found._replace(seed=seed), reference)
