"""Exact entropy and KL from the global distribution: the joint table, and each component's mean and covariance."""

from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import LimitError
from bnkl_cli.inference.composing import check_size, log_joint, normals
from bnkl_cli.inference.discrete.tables import marginal
from bnkl_cli.inference.gaussian.routes import check_finite
from bnkl_cli.inference.local import LOG_2_PI_E, expectation
from bnkl_cli.limits import Limits
from bnkl_cli.measures.terms import ROUNDING
from bnkl_cli.model.network import Array, Network, Scope, switches_of
from bnkl_cli.progress import Task

INSTEAD = "use --method sparse, which is exact too"
# Condition numbers of a correlation matrix: each power of ten costs one of sixteen digits.
DOUBTFUL, HOPELESS = 1e7, 1e11


class NormalKL(NamedTuple):
    """The pieces of the KL between two multivariate normals, per component."""

    trace: Array
    quadratic: Array
    log_ratio: Array  # log (det Σ' / det Σ)
    size: int
    noise: Array | float = 0.0  # below this, the value cannot be told from 0

    @property
    def value(self) -> Array:
        value = 0.5 * (self.trace + self.quadratic - self.size + self.log_ratio)
        return np.where(value <= self.noise, 0.0, value)  # a NaN stays, for `check_finite` to see


class Global(NamedTuple):
    """A value as its discrete part, plus a weighted sum over the components of the mixture."""

    discrete: float
    switches: Scope
    weights: Array
    components: Array
    warnings: list[str]
    pieces: NormalKL | None = None  # of a KL with Gaussian nodes

    @property
    def total(self) -> float:
        return self.discrete + expectation(self.weights, self.components)


def check_fits(p: Network, q: Network, limits: Limits) -> None:
    check_size(p, switches_of(p, q), limits, 7 if p.gaussian else 5, INSTEAD)


def entropy(p: Network) -> Global:
    Task("Composing the global distribution")
    logs, switches = log_joint(p), switches_of(p)
    joint, warnings = np.asarray(np.exp(logs)), list[str]()
    weights = marginal((tuple(p.discrete), joint), switches).ravel()
    values = np.zeros(len(weights))
    if p.gaussian:
        log_determinant = _log_determinant(normals(p, switches)[1], p, warnings)
        values = 0.5 * (len(p.gaussian) * LOG_2_PI_E + log_determinant)
    return Global(0.0 - expectation(joint, logs), switches, weights, values, warnings)


def kl(p: Network, q: Network) -> Global:
    Task("Composing the global distributions")
    ours, theirs, switches = log_joint(p), log_joint(q), switches_of(p, q)
    joint, possible, warnings = np.asarray(np.exp(ours)), ours > -np.inf, list[str]()
    ratios = np.where(possible, ours, 0.0) - np.where(possible, theirs, 0.0)
    discrete = np.inf if np.isinf(ratios).any() else expectation(joint, ratios)
    if discrete < ROUNDING * (len(p.discrete) - expectation(joint, ours)):
        discrete = 0.0
    weights = marginal((tuple(p.discrete), joint), switches).ravel()
    pieces = _normal_kl(p, q, switches, warnings) if p.gaussian else None
    return Global(discrete, switches, weights, pieces.value if pieces else np.zeros(len(weights)), warnings, pieces)


def _normal_kl(p: Network, q: Network, switches: Scope, warnings: list[str]) -> NormalKL:
    """Through the spectral decomposition of Σ', in units of Q's standard deviations so that scale is harmless."""
    means, covariances = normals(p, switches)
    log_determinant = _log_determinant(covariances.copy(), p, warnings)
    other_means, correlations = normals(q, switches)
    scales = _standardise(correlations)
    values, vectors = np.linalg.eigh(correlations)
    _check_condition(values, q, warnings)
    del correlations
    with np.errstate(all="ignore"):
        vectors /= scales[:, :, None]
        trace = (np.einsum("cij,cij->cj", covariances @ vectors, vectors) / values).sum(axis=1)
        quadratic = (((other_means - means)[:, None, :] @ vectors)[:, 0] ** 2 / values).sum(axis=1)
        check_finite(trace.sum() + quadratic.sum(), p, next(iter(p.gaussian)))
    log_ratio = np.log(values).sum(axis=1) + 2 * np.log(scales).sum(axis=1) - log_determinant
    noise = ROUNDING * (1 / values + np.abs(np.log(scales)) + values).sum(axis=1)
    return NormalKL(trace, quadratic, log_ratio, len(p.gaussian), noise)


def _standardise(covariances: Array) -> Array:
    """Make them correlations, in place, and return the standard deviations."""
    scales = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    covariances /= scales[:, :, None]
    covariances /= scales[:, None, :]
    return scales


def _log_determinant(covariances: Array, network: Network, warnings: list[str]) -> Array:
    scales = _standardise(covariances)
    values = np.linalg.eigvalsh(covariances)
    _check_condition(values, network, warnings)
    return np.log(values).sum(axis=1) + 2 * np.log(scales).sum(axis=1)


def _check_condition(eigenvalues: Array, network: Network, warnings: list[str]) -> None:
    smallest = (eigenvalues[:, 0] / eigenvalues[:, -1]).min()
    if not smallest > 1 / HOPELESS:
        raise LimitError(
            f"{network.source}: its covariance matrix is too near singular for --method global, with a condition "
            f"number over {HOPELESS:.0e}. Instead, {INSTEAD}."
        )
    if smallest < 1 / DOUBTFUL:
        warnings.append(
            f"{network.source}: its covariance matrix is near singular, so the value may be off by "
            f"{1e-15 / smallest:.0e}, or by that share of itself. --method sparse is more accurate."
        )
