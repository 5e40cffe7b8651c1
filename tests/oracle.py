"""Random networks, and their entropy and KL by brute force. None of this uses bnkl."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

FAMILIES = {"discrete": (5, 0), "gaussian": (0, 5), "clg": (3, 4)}
SEEDS = range(25)


@dataclass
class Node:
    states: list  # empty if continuous
    switches: list
    regressors: list
    rows: dict  # by the switches' states: {state: probability}, or (intercept, slopes, variance)


class Spec(dict):
    """Nodes by name. It prints as a NET file."""

    def __str__(self):
        lines = ["net {}"]
        for name, node in self.items():
            states = " ".join(f'"{state}"' for state in node.states)
            lines.append(f"node {name} {{ states = ({states}); }}" if states else f"continuous node {name} {{}}")
        for name, node in self.items():
            cells = []
            for key in product(*(self[parent].states for parent in node.switches)):
                if node.states:
                    cells += [repr(node.rows[key][state]) for state in node.states]
                else:
                    intercept, slopes, variance = node.rows[key]
                    terms = "".join(f" + {slope!r} * {parent}" for slope, parent in zip(slopes, node.regressors))
                    cells.append(f"normal({intercept!r}{terms}, {variance!r})")
            parents = " ".join(node.switches + node.regressors)
            lines.append(f"potential ({name} | {parents}) {{ data = ({' '.join(cells)}); }}")
        return "\n".join(lines) + "\n"

    @property
    def discrete(self):
        return sorted(name for name, node in self.items() if node.states)

    @property
    def continuous(self):
        return sorted(name for name, node in self.items() if not node.states)

    def row(self, name, world):
        return self[name].rows[tuple(world[parent] for parent in self[name].switches)]

    def worlds(self):
        """Each possible configuration of the discrete variables, with its probability."""
        for states in product(*(self[name].states for name in self.discrete)):
            world = dict(zip(self.discrete, states))
            if weight := math.prod(self.row(name, world)[world[name]] for name in world):
                yield world, weight

    def normal(self, world):
        names = self.continuous
        slopes, intercepts, variances = np.zeros((len(names),) * 2), np.zeros(len(names)), np.zeros(len(names))
        for i, name in enumerate(names):
            intercepts[i], row, variances[i] = self.row(name, world)
            slopes[i, [names.index(parent) for parent in self[name].regressors]] = row
        inverse = np.linalg.inv(np.eye(len(names)) - slopes)
        return inverse @ intercepts, inverse @ np.diag(variances) @ inverse.T


def random_spec(random, sizes, *, zeros=0.0, density=0.5):
    """A random graph in a random order, with its nodes and states shuffled."""

    def shuffled(items):
        return [items[at] for at in random.permutation(len(items))]

    spec = Spec()
    for name in sorted(shuffled(list(sizes)), key=lambda name: not sizes[name]):
        parents = [other for other in shuffled(list(spec)) if random.random() < density][:4]
        node = Node(shuffled([f"s{k}" for k in range(sizes[name])]), [], [], {})
        for parent in parents:
            (node.switches if sizes[parent] else node.regressors).append(parent)
        for key in product(*(spec[parent].states for parent in node.switches)):
            if node.states:
                weights = (random.random(sizes[name]) + 0.05) * (random.random(sizes[name]) >= zeros)
                weights[random.integers(sizes[name])] += 0.3
                node.rows[key] = dict(zip(node.states, (weights / weights.sum()).tolist()))
            else:
                slopes = random.uniform(-1, 1, len(node.regressors)).tolist()
                node.rows[key] = (float(random.normal()), slopes, float(random.uniform(0.3, 2)))
        spec[name] = node
    return Spec(shuffled(list(spec.items())))


def random_pair(family, seed, *, q_zeros=0.0):
    random = np.random.default_rng(seed)
    discrete, continuous = FAMILIES[family]
    sizes = {f"D{k}": int(random.choice([1, 2, 2, 2, 3, 3])) for k in range(discrete)}
    sizes |= {f"G{k}": 0 for k in range(continuous)}
    return random_spec(random, sizes, zeros=0.25 * (seed % 2)), random_spec(random, sizes, zeros=q_zeros)


def cross_entropies(p, q):
    """−E_P[log Q(node | parents)] for each node."""
    terms, names = dict.fromkeys(p, 0.0), p.continuous
    for world, weight in p.worlds():
        for name in world:
            chance = q.row(name, world)[world[name]]
            terms[name] += -weight * math.log(chance) if chance else math.inf
        mean, covariance = p.normal(world)
        for name in names:
            intercept, slopes, variance = q.row(name, world)
            form = np.eye(len(names))[names.index(name)]
            form[[names.index(parent) for parent in q[name].regressors]] = -np.array(slopes)
            squares = form @ covariance @ form + (form @ mean - intercept) ** 2
            terms[name] += weight * 0.5 * (math.log(2 * math.pi * variance) + squares / variance)
    return terms


def entropy(p):
    total = 0.0
    for world, weight in p.worlds():
        total += weight * (0.5 * np.linalg.slogdet(2 * math.pi * math.e * p.normal(world)[1])[1] - math.log(weight))
    return total


def kl(p, q):
    return sum(cross_entropies(p, q).values()) - entropy(p)


def structure(p, q):
    """The entropy of each node given its parents in Q, by P's own conditionals and least squares, less H(P)."""
    total, names = -entropy(p), p.continuous
    for name, node in q.items():
        groups = {}
        for world, weight in p.worlds():
            groups.setdefault(tuple(world[parent] for parent in node.switches), []).append((world, weight))
        for group in groups.values():
            mass = sum(weight for _, weight in group)
            if node.states:
                shares = [sum(weight for world, weight in group if world[name] == state) for state in node.states]
                total -= sum(share * math.log(share / mass) for share in shares if share)
                continue
            normals = [(weight / mass, *p.normal(world)) for world, weight in group]
            mean = sum(share * m for share, m, _ in normals)
            covariance = sum(share * (c + np.outer(m - mean, m - mean)) for share, m, c in normals)
            family = [names.index(member) for member in (name, *node.regressors)]
            variance = 1 / np.linalg.inv(covariance[np.ix_(family, family)])[0, 0]
            total += mass * 0.5 * math.log(2 * math.pi * math.e * variance)
    return total


def gaussian_net(**equations):
    """A NET file from `A="1 + 2 * B, 0.5"`: each node's mean and variance."""
    text = "".join(f"continuous node {name} {{}}\n" for name in equations)
    for name, equation in equations.items():
        parents = " ".join(word for word in equation.replace(",", " ").split() if word in equations)
        text += f"potential ({name} | {parents}) {{ data = normal({equation}); }}\n"
    return text
