"""Candidates measured against one reference, and ranked."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bnkl_cli.errors import BnklError, LimitError
from bnkl_cli.measures.entropy import measure_entropy
from bnkl_cli.measures.kl import measure_kl
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.result import Result
from bnkl_cli.measures.settings import Settings, fresh_seed
from bnkl_cli.model.equivalence import structural_hamming_distance
from bnkl_cli.model.matching import matched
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
    settings: Settings
    entropy: Result | None  # unknown if it is over the limits
    scored: list[Scored]  # the closest first
    failed: list[Failed]
    warnings: list[str]


def rank(
    reference: Reference, sources: Sequence[str], read: Callable[[str], Network], settings: Settings, *, reverse: bool
) -> Ranking:
    """The candidates are read one at a time, to save memory."""
    if settings.seed is None and settings.method in ("monte-carlo", "approximate"):
        settings = settings._replace(seed=fresh_seed())  # the same rows for all make the ranking fairer
    bare = settings._replace(by_node=False, trace=False)
    entropy, scored, failed, warnings = None, list[Scored](), list[Failed](), list[str]()
    try:  # this also finds what is wrong with the reference, before any candidate is blamed for it
        entropy = measure_entropy(reference, bare)
    except LimitError as error:
        warnings.append(f"{reference.network.source}: no entropy, and so no cross-entropies. {error}")
    task = Task("Comparing", len(sources), outer=True)
    for source in sources:
        try:
            p, q = matched(reference.as_read, read(source))
            # A candidate with states that P lacks needs marginals over those too.
            widened = reference if p is reference.as_read else Reference(p, reference.limits)
            kl = measure_kl(widened, q, settings._replace(by_node=True))
        except BnklError as error:
            failed.append(Failed(source, error))
        else:
            warnings += kl.warnings
            total = entropy.value + kl.value if entropy else math.nan
            shd = structural_hamming_distance(reference.network.parents, q.parents)
            back = _reverse_kl(widened, q, bare, warnings) if reverse else None
            scored.append(Scored(source, kl, None if math.isnan(total) else total, shd, back))
        task.advance()
    # Among equals, infinite ones above all, the better graph wins.
    scored.sort(key=lambda row: (row.kl.value, row.kl.structure or 0.0, row.shd))
    warnings = list(dict.fromkeys([*reference.network.warnings, *warnings]))
    return Ranking(reference.network, settings, entropy, scored, failed, warnings)


def _reverse_kl(reference: Reference, q: Network, settings: Settings, warnings: list[str]) -> Result | None:
    """It is only an addition, so its failure must not cost a candidate its rank."""
    # Data are rows of the reference, and say nothing about the KL the other way.
    settings = settings._replace(data=None, method="sparse" if settings.method == "empirical" else settings.method)
    try:
        result = measure_kl(Reference(q, reference.limits), reference.as_read, settings)
    except BnklError as error:
        warnings.append(f"{q.source}: no reverse KL. {error}")
        return None
    warnings += result.warnings
    return result
