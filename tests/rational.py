"""Networks on which floats cancel, and their KL in exact rational arithmetic. None of this uses bnkl."""

import copy
import math
from fractions import Fraction
from itertools import product

import numpy as np
from oracle import Node, Spec

exact = np.vectorize(Fraction, otypes=[object])


def awkward_pair(family, seed):
    """Differences of near copies, means up to 1e9, and variances from 1e-12 to 1e14.

    Q is near enough to P that a small error shows: it has P's own regressions, nudged, or the best ones on other
    parents, in P's order or in another.
    """
    random = np.random.default_rng(seed)
    p = _awkward_network(random, switch_count=2 * (family == "clg"))
    q = copy.deepcopy(p)
    order = p.continuous
    reordered = seed % 3 == 0
    if reordered:
        order = random.permutation(order).tolist()
    for at, name in enumerate(order):
        if reordered or random.random() < 0.5:
            switches = [other for other in p.discrete if random.random() < 0.7]
            regressors = [other for other in order[:at] if random.random() < 0.7]
            best = regressions(p, name, switches, regressors)
            rows = {key: (float(m), list(map(float, b)), float(v)) for key, (_, m, b, v) in best.items()}
            q[name] = Node([], switches, regressors, rows)
        for key, (intercept, slopes, variance) in q[name].rows.items():
            shift, stretch = random.choice([0, 0.5]) * variance**0.5, random.choice([1, 1.5])
            q[name].rows[key] = (float(intercept + shift), slopes, float(variance * stretch))
    return p, q


def _awkward_network(random, switch_count):
    def pick(*options):
        return options[random.integers(len(options))]

    spec = Spec()
    for k in range(switch_count):
        parents = list(spec)
        rows = {key: pick(0.5, 0.25, 2.0**-20) for key in product("ab", repeat=k)}
        spec[f"D{k}"] = Node(["a", "b"], parents, [], {key: {"a": a, "b": 1 - a} for key, a in rows.items()})
    # Each network draws its own extremes, so that some lie near the point where floats stop being enough.
    largest_mean = pick(1.0, 1e4, 1e9, 1e9)
    low, high = pick((-12, 14), (-12, 14), (-6, 6), (-3, 3))
    for k in range(6):
        earlier = spec.continuous
        slopes = pick([1.0], [1.0], [1.0, -1.0], [0.1, -0.1], random.uniform(-2, 2, 2).tolist())[: len(earlier)]
        regressors = random.permutation(earlier[-3:])[: len(slopes)].tolist()
        switches = [name for name in spec.discrete if random.random() < 0.3]
        rows = {}
        for key in product("ab", repeat=len(switches)):
            intercept = random.uniform(-1, 1) * (largest_mean if k == 0 or random.random() < 0.2 else 1)
            exponent = pick(high, random.uniform(low, high)) if k == 0 else pick(low, random.uniform(low, high))
            rows[key] = (float(intercept), slopes, float(10.0**exponent))
        spec[f"G{k}"] = Node([], switches, regressors, rows)
    return spec


def components(p):
    """Each world with its weight, and the means and covariances in it. P's names must be in topological order."""
    names = p.continuous
    for world, weight in p.worlds():
        means, loadings = exact(np.zeros(len(names))), exact(np.eye(len(names)))
        noises = exact([p.row(name, world)[2] for name in names])
        for i, name in enumerate(names):
            intercept, slopes, _ = p.row(name, world)
            means[i] = Fraction(intercept)
            for slope, parent in zip(slopes, p[name].regressors):
                means[i] += Fraction(slope) * means[names.index(parent)]
                loadings[i] += Fraction(slope) * loadings[names.index(parent)]
        yield world, Fraction(weight), means, (loadings * noises) @ loadings.T


def regressions(p, name, switches, regressors):
    """By the switches' states: their mass, and the intercept, slopes and variance of least squares."""
    columns = [p.continuous.index(member) for member in (*regressors, name)]
    sums = {}
    for world, weight, means, covariances in components(p):
        first = np.array([Fraction(1), *means[columns]])
        second = np.outer(first, first)
        second[1:, 1:] += covariances[np.ix_(columns, columns)]
        key = tuple(world[switch] for switch in switches)
        sums[key] = sums.get(key, 0) + weight * second
    found = {}
    for key, matrix in sums.items():
        mass = matrix[0, 0]
        for k in range(len(matrix) - 1):
            row = matrix[k] / matrix[k, k]
            matrix = matrix - np.outer(matrix[:, k], row)
            matrix[k] = row
        found[key] = mass, matrix[0, -1], matrix[1:-1, -1], matrix[-1, -1] / mass
    return found


def kl_terms(p, q):
    """By Gaussian node. The discrete nodes must be the same in both."""
    names = p.continuous
    terms = dict.fromkeys(p, 0.0)
    for world, weight, means, covariances in components(p):
        for i, name in enumerate(names):
            intercept, slopes, variance = q.row(name, world)
            form = exact(np.eye(len(names))[i])
            for slope, parent in zip(slopes, q[name].regressors):
                form[names.index(parent)] = -Fraction(slope)
            square = form @ covariances @ form + (form @ means - Fraction(intercept)) ** 2
            log_ratio = math.log(variance / p.row(name, world)[2])
            terms[name] += float(weight) * (float(square / Fraction(variance) - 1) + log_ratio) / 2
    return terms


def entropy(p):
    total = 0.0
    for world, weight in p.worlds():
        gaussian = sum(math.log(2 * math.pi * math.e * p.row(name, world)[2]) for name in p.continuous) / 2
        total += weight * (gaussian - math.log(weight))
    return total


def structure(p, q):
    total = 0.0
    for name in p.continuous:
        best = regressions(p, name, q[name].switches, q[name].regressors)
        total += sum(float(mass) * math.log(variance) for mass, _, _, variance in best.values()) / 2
        total -= sum(weight * math.log(p.row(name, world)[2]) for world, weight in p.worlds()) / 2
    return total
