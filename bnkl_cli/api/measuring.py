"""The quantities of one network, or of two."""

from typing import Unpack

from bnkl_cli.api.arguments import Options, reference_from, settings_from
from bnkl_cli.api.loading import Path, filled
from bnkl_cli.measures.result import Result
from bnkl_cli.model.matching import aligned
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
    reference = reference_from(p, options)
    return measure_kl(reference, aligned(filled(q, options.get("undefined")), reference.network), settings)
