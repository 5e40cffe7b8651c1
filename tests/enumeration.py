"""Answers to questions, by enumerating every world and with dense covariances. None of this uses bnkl."""

import math
from collections import defaultdict

import numpy as np
from scipy.stats import multivariate_normal


class Mixture(Exception):
    pass


class Impossible(Exception):
    pass


def components(spec, on, evidence):
    """For each configuration of the discrete variables in `on`: its (weight, mean, covariance)s, given the evidence."""
    names = spec.continuous
    asked = [names.index(name) for name in on if name in names]
    seen = [names.index(name) for name in evidence if name in names]
    values = np.array([evidence[names[at]] for at in seen])
    found = defaultdict(list)
    for world, weight in spec.worlds():
        if any(world.get(name, finding) != finding for name, finding in evidence.items()):
            continue
        mean, covariance = spec.normal(world)
        if seen:
            block = covariance[np.ix_(seen, seen)]
            weight *= multivariate_normal(mean[seen], block).pdf(values)
            gain = covariance[:, seen] @ np.linalg.inv(block)
            mean, covariance = mean + gain @ (values - mean[seen]), covariance - gain @ covariance[seen]
        key = tuple(world[name] for name in on if name in world)
        found[key].append((weight, mean[asked], covariance[np.ix_(asked, asked)]))
    total = sum(weight for parts in found.values() for weight, _, _ in parts)
    if not total:
        raise Impossible
    return {key: [(weight / total, *normal) for weight, *normal in parts] for key, parts in found.items()}


def cells(spec, on, evidence):
    """The same, where each configuration leaves one normal."""
    found = {}
    for key, parts in components(spec, on, evidence).items():
        _, mean, covariance = parts[0]
        if not all(np.allclose(mean, m, 0, 1e-11) and np.allclose(covariance, c, 0, 1e-11) for _, m, c in parts):
            raise Mixture
        found[key] = sum(weight for weight, _, _ in parts), mean, covariance
    return found


def split(given):
    return [name for name, finding in given.items() if finding is None], {
        name: finding for name, finding in given.items() if finding is not None
    }


def entropy(spec, on, given):
    averaged, evidence = split(given)

    def joint(names):
        return sum(
            weight * (0.5 * np.linalg.slogdet(2 * math.pi * math.e * covariance)[1] - math.log(weight))
            for weight, _, covariance in cells(spec, names, evidence).values()
        )

    return joint([*on, *averaged]) - joint(averaged)


def kl(p, q, on, given):
    """NaN where Q cannot take what is averaged over."""
    averaged, evidence = split(given)

    def joint(names):
        ours, theirs, total = cells(p, names, evidence), cells(q, names, evidence), 0.0
        for key, (weight, mean, covariance) in ours.items():
            if key not in theirs:
                return math.inf
            other_weight, other_mean, other = theirs[key]
            inverse, gap = np.linalg.inv(other), mean - other_mean
            log_ratio = np.linalg.slogdet(other)[1] - np.linalg.slogdet(covariance)[1]
            normal = 0.5 * (np.trace(inverse @ covariance) + gap @ inverse @ gap - len(gap) + log_ratio)
            total += weight * (math.log(weight / other_weight) + normal)
        return float(total)

    return joint([*on, *averaged]) - joint(averaged)


def information(spec, first, second, given):
    return entropy(spec, first, given) - entropy(spec, first, given | dict.fromkeys(second))


def affinity(p, q, on, evidence, alpha):
    ours, theirs, total = cells(p, on, evidence), cells(q, on, evidence), 0.0
    for key, (weight, mean, covariance) in ours.items():
        if key not in theirs:
            if alpha > 1:
                return math.inf
            continue
        other_weight, other_mean, other = theirs[key]
        blend, gap = alpha * other + (1 - alpha) * covariance, mean - other_mean
        if len(gap) and np.linalg.eigvalsh(blend).min() <= 0:
            return math.inf
        logs = [np.linalg.slogdet(matrix)[1] for matrix in (blend, covariance, other)]
        exponent = (
            alpha * (1 - alpha) * gap @ np.linalg.inv(blend) @ gap + logs[0] - (1 - alpha) * logs[1] - alpha * logs[2]
        )
        if exponent < -1000:
            raise OverflowError
        total += weight**alpha * other_weight ** (1 - alpha) * math.exp(-0.5 * exponent)
    return total


def masses(p, q, on, evidence):
    """Both networks' probabilities over discrete variables, and over a fine grid for at most one continuous one."""
    ours, theirs = components(p, on, evidence), components(q, on, evidence)
    grid, step = np.linspace(-40, 40, 80_001, retstep=True)

    def mass(parts):
        if not any(name in p.continuous for name in on):
            return np.array([sum(weight for weight, _, _ in parts)])
        densities = [
            w * np.exp(-0.5 * (grid - m[0]) ** 2 / c[0, 0]) / math.sqrt(2 * math.pi * c[0, 0]) for w, m, c in parts
        ]
        return step * sum(densities, np.zeros_like(grid))

    keys = sorted(ours.keys() | theirs.keys())
    return [np.concatenate([mass(side.get(key, [])) for key in keys]) for side in (ours, theirs)]


def from_masses(ours, theirs, measure, alpha=0.5):
    def divergence(p, q):
        return float(np.sum(p[p > 0] * (np.log(p[p > 0]) - np.log(q[p > 0]))))

    if measure == "tv":
        return 0.5 * float(np.abs(ours - theirs).sum())
    if measure == "js":
        return (divergence(2 * ours, ours + theirs) + divergence(2 * theirs, ours + theirs)) / 4
    return from_affinity(float(np.sum(ours**alpha * theirs ** (1 - alpha))), measure, alpha)


def from_affinity(value, measure, alpha=0.5):
    if measure == "hellinger":
        return math.sqrt(max(1 - value, 0.0))
    logarithm = math.log(value) if value else -math.inf
    return -logarithm if measure == "bhattacharyya" else logarithm / (alpha - 1)


def random_question(random, spec, names, *, averaging=True):
    """`on` and `given`, among these names."""
    names = [str(name) for name in random.permutation(names)]
    count = int(random.integers(1, len(names) + 1))
    given = {}
    for name in names[count:]:
        role = random.random()
        if role < 0.4:
            states = spec[name].states
            given[name] = str(random.choice(states)) if states else float(random.normal())
        elif role < 0.6 and averaging:
            given[name] = None
    return names[:count], given
