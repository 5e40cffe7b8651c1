"""Many candidates against one reference."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Unpack

from bnkl_cli.api.arguments import Options, reference_from, settings_from
from bnkl_cli.api.loading import Path, filled
from bnkl_cli.measures.ranking import Ranking, rank
from bnkl_cli.model.network import Network


def compare(
    p: Network | Path, candidates: Sequence[str], *, smooth: float | None, reverse: bool, **options: Unpack[Options]
) -> Ranking:
    """The candidates, ranked by KL(P ‖ candidate)."""
    settings = settings_from(options, smooth)
    reference = reference_from(p, options)

    def read(path: str) -> Network:
        return filled(path, options.get("undefined"))

    with settings.data.rereadable() if settings.data else nullcontext() as data:
        return rank(reference, candidates, read, settings._replace(data=data), reverse=reverse)
