"""Closed forms for single distributions, entry by entry. Here 0 log 0 = 0."""

import math

import numpy as np

from bnkl_cli.model.network import Array

LOG_2_PI_E = math.log(2 * math.pi * math.e)


def log(array: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(array)


def weighted(weights: Array, values: Array) -> Array:
    """The product, in which a weight of 0 beats an infinite value."""
    return weights * np.where(weights > 0, values, 0.0)


def expectation(weights: Array, values: Array) -> float:
    return float(weighted(weights, values).sum())


def row_entropy(rows: Array) -> Array:
    return 0.0 - (rows * np.log(np.where(rows > 0, rows, 1.0))).sum(axis=-1)


def row_kl(p_rows: Array, q_rows: Array) -> Array:
    possible = p_rows > 0
    ratios = np.log(np.where(possible, p_rows, 1.0)) - log(np.where(possible, q_rows, 1.0))
    return np.maximum((p_rows * ratios).sum(axis=-1), 0.0)


def normal_entropy(variance: Array) -> Array:
    return 0.5 * (LOG_2_PI_E + log(variance))


def normal_kl(p_variance: Array, q_variance: Array, excess: Array, own: Array | float = 1.0) -> Array:
    """E[log p − log q] where the squared residual under Q averages `own * p_variance + excess`.

    It is 0 where a variance is 0: those cases are for `measures.determinism` to judge.
    """
    if not (p_variance.all() and q_variance.all()):
        regular = (p_variance > 0) & (q_variance > 0)
        p_variance, q_variance = np.where(regular, p_variance, 1.0), np.where(regular, q_variance, 1.0)
        excess, own = np.where(regular, excess, 0.0), np.where(regular, own, 1.0)
    half_log_ratio = np.log(np.sqrt(p_variance) / np.sqrt(q_variance))  # the ratio itself can underflow
    return 0.5 * (own * p_variance / q_variance - 1) - half_log_ratio + 0.5 * excess / q_variance
