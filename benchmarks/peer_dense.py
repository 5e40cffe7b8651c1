"""The Gaussian peer: the paper's exact formula, with dense Cholesky factors on SciPy."""

import numpy as np
from scipy.linalg import solve_triangular

from bnkl_cli.model.network import Array, Network


def _means_and_factor(network: Network) -> tuple[Array, Array]:
    """In the network's topological order, by the paper's recursion over rows."""
    means, factor = np.zeros(len(network.nodes)), np.zeros((len(network.nodes),) * 2)
    for at, i in enumerate(network.order):
        node, parents = network.gaussian[i], [network.position[j] for j in network.parents[i]]
        means[at] = node.coefficients[0] + node.coefficients[1:] @ means[parents]
        factor[at] = node.coefficients[1:] @ factor[parents]
        factor[at, at] = np.sqrt(node.variance)
    return means, factor


def dense_kl(p: Network, q: Network, *, invert: bool) -> float:
    """The paper inverts C' and multiplies; solving for the product is quicker. Q must be aligned with P."""
    (means, factor), (other_means, other) = _means_and_factor(p), _means_and_factor(q)
    rows = [p.position[i] for i in q.order]
    solved = solve_triangular(other, np.eye(len(rows)) if invert else factor[rows], lower=True, check_finite=False)
    solved = solved @ factor[rows] if invert else solved
    shift = solve_triangular(other, other_means - means[rows], lower=True, check_finite=False)
    log_ratio = 2 * (np.log(other.diagonal()).sum() - np.log(factor.diagonal()).sum())
    return 0.5 * (np.linalg.norm(solved) ** 2 + shift @ shift - len(rows) + log_ratio)
