"""Seeded pairs of networks, written as files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bnkl_cli.formats.networks.writing import write_network
from bnkl_cli.model.network import DiscreteNode, GaussianNode, Network, Node, Scope, Variable

Pair = tuple[Path, Path]


def with_random_parameters(sizes: Sequence[int], parents: Sequence[Scope], seed: int) -> Network:
    """A size of 0 makes a node Gaussian."""
    random, nodes = np.random.default_rng(seed), list[Node]()
    for size, scope in zip(sizes, parents):
        switches, regressors = tuple(j for j in scope if sizes[j]), tuple(j for j in scope if not sizes[j])
        shape = [sizes[j] for j in switches]
        if size:
            weights = random.integers(1, 100, (*shape, size))
            nodes.append(DiscreteNode(scope, np.round(weights / weights.sum(axis=-1, keepdims=True), 6)))
        else:
            coefficients = np.round(random.uniform(-0.7, 0.7, (*shape, 1 + len(regressors))), 3)
            nodes.append(
                GaussianNode(switches, regressors, coefficients, np.asarray(np.round(random.uniform(0.5, 2, shape), 3)))
            )
    variables = [Variable(f"X{i}", tuple(f"s{k}" for k in range(size))) for i, size in enumerate(sizes)]
    return Network(variables, nodes, "generated")


def saved(network: Network, stem: Path) -> Path:
    path = stem.with_suffix(".net" if network.gaussian else ".bif")
    write_network(network, str(path), path.suffix[1:])
    return path


def pair(folder: Path, name: str, sizes: Sequence[int], ours: Sequence[Scope], theirs: Sequence[Scope]) -> Pair:
    p, q = with_random_parameters(sizes, ours, 1), with_random_parameters(sizes, theirs, 2)
    return saved(p, folder / f"{name}-p"), saved(q, folder / f"{name}-q")


def random_parents(count: int, window: int, seed: int) -> list[Scope]:
    """Up to three parents for each node, among the `window` before it."""
    random = np.random.default_rng(seed)
    return [
        tuple({*random.integers(max(0, i - window), i, random.integers(1, 4)).tolist()}) if i else ()
        for i in range(count)
    ]


def banded(folder: Path, count: int, states: int, window: int) -> Pair:
    return pair(
        folder, f"banded-{count}", [states] * count, random_parents(count, window, 1), random_parents(count, window, 2)
    )


def gaussian(folder: Path, count: int) -> Pair:
    """Unrelated random graphs, in opposite orders."""
    mirrored = [tuple(count - 1 - j for j in scope) for scope in random_parents(count, count, 2)[::-1]]
    return pair(folder, f"gaussian-{count}", [0] * count, random_parents(count, count, 1), mirrored)


def chain(folder: Path, count: int, states: int) -> Pair:
    """Q runs the other way."""
    forwards, backwards = [(i - 1,) * (i > 0) for i in range(count)], [(i + 1,) * (i < count - 1) for i in range(count)]
    return pair(folder, f"chain-{states}-{count}", [states] * count, forwards, backwards)


def switching(folder: Path, count: int) -> Pair:
    """A chain of binary switches (even nodes), each steering a step of a Gaussian chain. Q runs the other way."""
    nodes = range(2 * count)
    ours = [(i - 1,) * (i % 2) + (i - 2,) * (i > 1) for i in nodes]
    theirs = [(i - 1,) * (i % 2) + tuple(j for j in (i + 2, i + 4)[: 1 + i % 2] if j in nodes) for i in nodes]
    return pair(folder, f"switching-{count}", [2, 0] * count, ours, theirs)


def grid(folder: Path, side: int) -> Pair:
    parents = [(i - 1,) * (i % side > 0) + (i - side,) * (i >= side) for i in range(side * side)]
    return pair(folder, f"grid-{side}", [2] * side**2, parents, parents)
