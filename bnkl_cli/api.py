"""The library's entry points. They join `formats` to `measures`, and the commands call them too."""

import math
import os
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Literal, TypedDict, Unpack

from bnkl_cli.errors import InputError
from bnkl_cli.formats.networks.reading import read_network
from bnkl_cli.limits import DEFAULT_MAX_MEMORY, DEFAULT_MAX_WORK, Limits
from bnkl_cli.measures.dispatch import Settings, measure
from bnkl_cli.measures.ranking import Ranking, rank
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.result import METHODS, UNITS, Method, Result, Unit
from bnkl_cli.model.matching import aligned
from bnkl_cli.model.network import Network
from bnkl_cli.model.repair import with_uniform_rows

__all__ = ["Network", "Options", "Result", "compare", "entropy", "filled", "kl", "load"]

Path = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The keyword arguments of `entropy` and `kl`. Each means what the command's option of that name does."""

    method: Method | None
    data: Path | None
    samples: int | None
    seed: int | None
    unit: Unit
    by_node: bool
    trace: bool
    undefined: Literal["uniform"] | None
    max_memory: int  # in bytes
    max_work: float


def load(path: Path) -> Network:
    """Read and check a network file, in any format that bnkl knows."""
    return read_network(os.fspath(path))


def entropy(network: Network | Path, **options: Unpack[Options]) -> Result:
    """The entropy of a network."""
    settings = _settings(options)
    return measure(_reference(network, options), None, settings)


def kl(p: Network | Path, q: Network | Path, *, smooth: float | None = None, **options: Unpack[Options]) -> Result:
    """KL(P ‖ Q), where P is the reference. Variables and states are matched by name."""
    settings = _settings(options, smooth)
    reference = _reference(p, options)
    return measure(reference, _candidate(q, reference, options), settings)


def compare(
    p: Network | Path, candidates: Sequence[str], *, smooth: float | None, reverse: bool, **options: Unpack[Options]
) -> Ranking:
    settings = _settings(options, smooth)
    reference = _reference(p, options)
    with settings.data.rereadable() if settings.data else nullcontext() as data:
        settings = settings._replace(data=data)
        return rank(reference, candidates, lambda path: _candidate(path, reference, options), settings, reverse=reverse)


def filled(network: Network | Path, undefined: Literal["uniform"] | None) -> Network:
    network = network if isinstance(network, Network) else load(network)
    return with_uniform_rows(network) if undefined else network


def _reference(network: Network | Path, options: Options) -> Reference:
    limits = Limits(int(options.get("max_memory", DEFAULT_MAX_MEMORY)), options.get("max_work", DEFAULT_MAX_WORK))
    return Reference(filled(network, options.get("undefined")), limits)


def _candidate(network: Network | Path, reference: Reference, options: Options) -> Network:
    return aligned(filled(network, options.get("undefined")), reference.network)


def _settings(options: Options, smooth: float | None = None) -> Settings:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    path, samples, seed = options.get("data"), options.get("samples"), options.get("seed")
    method, unit = (options.get("method") or ("sparse" if path is None else "empirical"), options.get("unit", "nats"))
    rules = {
        f"--method must be one of {', '.join(METHODS)}.": method in METHODS,
        "--unit must be nats or bits.": unit in UNITS,
        "--undefined must be uniform.": options.get("undefined") in (None, "uniform"),
        "--method empirical needs rows. Give them with --data FILE.": method != "empirical" or path is not None,
        "--samples must be a whole number above 0.": samples is None or (samples >= 1 and samples % 1 == 0),
        "--seed must be at least 0.": seed is None or seed >= 0,
        "--smooth must be from 0 to 1, like 1e-6.": smooth is None or 0 <= smooth <= 1,
        "--max-memory and --max-work must be above 0.": options.get("max_memory", 1) > 0
        and 0 < options.get("max_work", 1) < math.inf,
    }
    if broken := [rule for rule, holds in rules.items() if not holds]:
        raise InputError(broken[0])
    data, samples = None, None if samples is None else int(samples)
    if path is not None:
        from bnkl_cli.formats.tables.table import DataTable

        data = DataTable(os.fspath(path))
    return Settings(
        method, data, samples, seed, unit, options.get("by_node", False), options.get("trace", False), smooth
    )
