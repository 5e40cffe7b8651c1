"""The quantities of one network, or of two."""

from functools import partial
from typing import Unpack

from bnkl_cli.api.arguments import Options, limits_from, reference_from, settings_from
from bnkl_cli.api.loading import Path, filled
from bnkl_cli.api.results import Origin, Result, presentable
from bnkl_cli.measures.reference import Reference
from bnkl_cli.model.matching import matched
from bnkl_cli.model.network import Network


def entropy(network: Network | Path, **options: Unpack[Options]) -> Result:
    """The entropy of a network."""
    from bnkl_cli.measures.entropy import measure_entropy

    settings = settings_from(options)
    reference = reference_from(network, options)
    origin = Origin((reference.as_read,), partial(entropy, reference.as_read, **options))
    return presentable(measure_entropy(reference, settings), origin)


def kl(p: Network | Path, q: Network | Path, *, smooth: float | None = None, **options: Unpack[Options]) -> Result:
    """KL(P ‖ Q), where P is the reference. Variables and states are matched by name."""
    from bnkl_cli.measures.kl import measure_kl

    settings = settings_from(options, smooth)
    limits = limits_from(options)
    p, q = filled(p, options.get("undefined")), filled(q, options.get("undefined"))
    origin = Origin((p, q), partial(kl, p, q, smooth=smooth, **options))
    p, q = matched(p, q)
    return presentable(measure_kl(Reference(p, limits), q, settings), origin)
