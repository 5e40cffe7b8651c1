"""Candidates measured against one reference, and ranked."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bnkl_cli.errors import BnklError
from bnkl_cli.measures.methods import Settings, fresh_seed, measure
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.result import Result
from bnkl_cli.model.equivalence import structural_hamming_distance
from bnkl_cli.model.network import Network
from bnkl_cli.progress import Task


class Scored(NamedTuple):
    source: str
    kl: Result  # by node
    cross_entropy: float | None
    shd: int
    reverse: Result | None


class Failed(NamedTuple):
    source: str
    error: BnklError


class Ranking(NamedTuple):
    reference: Network
    entropy: Result
    scored: list[Scored]  # the closest first
    failed: list[Failed]


def rank(
    reference: Reference, sources: Sequence[str], read: Callable[[str], Network], settings: Settings, *, reverse: bool
) -> Ranking:
    """`read` gives a candidate aligned with the reference. They are read one at a time, to save memory."""
    if settings.seed is None and settings.method in ("monte-carlo", "approximate"):
        settings = settings._replace(seed=fresh_seed())  # the same rows for all make the ranking fairer
    bare = settings._replace(by_node=False, trace=False)
    # This also finds what is wrong with the reference, before any candidate is blamed for it.
    entropy, scored, failed = measure(reference, None, bare), [], []
    # Data are rows of the reference, and say nothing about the KL the other way.
    backwards = bare._replace(data=None, method="sparse" if bare.method == "empirical" else bare.method)
    task = Task("Comparing", len(sources), outer=True)
    for source in sources:
        try:
            q = read(source)
            kl = measure(reference, q, settings._replace(by_node=True))
            back = measure(Reference(q, reference.limits), reference.as_read, backwards) if reverse else None
        except BnklError as error:
            failed.append(Failed(source, error))
        else:
            cross_entropy = None if math.isnan(total := entropy.value + kl.value) else total
            shd = structural_hamming_distance(reference.network.parents, q.parents)
            scored.append(Scored(source, kl, cross_entropy, shd, back))
        task.advance()
    # Among equals, infinite ones above all, the better graph wins.
    scored.sort(key=lambda row: (row.kl.value, row.kl.structure or 0.0, row.shd))
    return Ranking(reference.network, entropy, scored, failed)
