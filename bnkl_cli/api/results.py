"""A result as Python's callers get it: the record of `measures`, which can also show itself."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from bnkl_cli.errors import InputError
from bnkl_cli.extras import require
from bnkl_cli.measures import result
from bnkl_cli.model.network import Network

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Origin(NamedTuple):
    """What a result's table and picture need beyond its fields."""

    networks: tuple[Network, ...]  # P, and Q if there is one
    measure: Callable[..., "Result"]  # the call that gave the result; a picture may repeat it with by_node=True


class Result(result.Result):
    """The fields are the keys of `--format json`. One that does not apply is None or empty."""

    # A slot and not a field, so that `asdict`, `vars` and `==` see the numbers alone.
    __slots__ = ("_origin",)
    _origin: Origin

    def _repr_html_(self) -> str | None:
        from bnkl_cli.report.html import html
        from bnkl_cli.report.results import pair_sources, result_blocks

        if not hasattr(self, "_origin"):  # made by hand, or by `dataclasses.replace`
            return None
        p, *others = self._origin.networks
        sources = pair_sources(p, *others) if others else [("P", p.source)]
        return html(result_blocks(self, p, sources), self.warnings)

    def plot(self) -> "Figure":
        """The picture that `--plot` draws, as a matplotlib figure. It needs the extra `plot`."""
        require_plotting()
        from bnkl_cli.report.plots.terms import terms_picture

        if not hasattr(self, "_origin"):
            raise InputError("This result was not made by bnkl, so it has no networks to draw.")
        return terms_picture(self if self.nodes else self._by_node(), self._origin.networks)

    def _by_node(self) -> "Result":
        again = self._origin.measure(by_node=True, trace=False, seed=self.seed)
        if not math.isclose(again.value, self.value):
            raise InputError("The data have changed since this result was made. Make it again, with by_node=True.")
        return again


def presentable(found: result.Result, origin: Origin) -> Result:
    made = Result(**vars(found))
    made._origin = origin
    return made


def require_plotting() -> None:
    for module in ("matplotlib", "fast_sugiyama"):
        require(module, "plot", "Drawing a picture")
