"""The quantities of one network, or of two."""

from typing import Unpack

from bnkl_cli.api.arguments import Options, limits_from, reference_from, settings_from
from bnkl_cli.api.loading import Path, filled
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.result import Result
from bnkl_cli.model.matching import matched
from bnkl_cli.model.network import Network


def entropy(network: Network | Path, **options: Unpack[Options]) -> Result:
    """The entropy of a network."""
    from bnkl_cli.measures.entropy import measure_entropy

    settings = settings_from(options)
    return measure_entropy(reference_from(network, options), settings)


def kl(p: Network | Path, q: Network | Path, *, smooth: float | None = None, **options: Unpack[Options]) -> Result:
    """KL(P ‖ Q), where P is the reference. Variables and states are matched by name."""
    from bnkl_cli.measures.kl import measure_kl

    settings = settings_from(options, smooth)
    limits = limits_from(options)
    p, q = matched(filled(p, options.get("undefined")), filled(q, options.get("undefined")))
    return measure_kl(Reference(p, limits), q, settings)
