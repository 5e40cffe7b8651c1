"""`--method monte-carlo`: the estimator of `empirical`, on rows drawn from P. It has that method's trace too."""

from bnkl_cli.inference.sampling import sample_rows
from bnkl_cli.measures.methods.empirical import Estimate, KLEstimator, estimate_entropy, refusing_undefined
from bnkl_cli.measures.reference import Reference
from bnkl_cli.model.network import Network
from bnkl_cli.model.repair import with_placeholders


def entropy(reference: Reference, samples: int, seed: int) -> Estimate:
    chunks = sample_rows(reference.network, samples, seed, reference.limits)
    found = estimate_entropy(reference.network, refusing_undefined(chunks, reference.as_read))
    return found._replace(seed=seed)


def kl(reference: Reference, q: Network, samples: int, seed: int) -> Estimate:
    estimator = KLEstimator(reference.network, with_placeholders(q), "")
    chunks = sample_rows(reference.network, samples, seed, reference.limits)
    found = estimator.estimate(refusing_undefined(chunks, reference.as_read, q))
    return found._replace(seed=seed)
