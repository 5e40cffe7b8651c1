"""Observations of a network's variables, a chunk at a time."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from bnkl_cli.model.network import Array, Network, Scope, Variable

if TYPE_CHECKING:
    import pandas

DataLike: TypeAlias = "str | os.PathLike[str] | pandas.DataFrame"
Marks: TypeAlias = str | Iterable[str | float]  # the cells that stand for a missing value


class Rows(NamedTuple):
    size: int
    columns: dict[int, Array]  # by variable: positions of states, or numbers
    lines: Array | None = None  # where each row stands in its file

    def configurations(self, scope: Scope, sizes: Sequence[int]) -> Array:
        """Each row's configuration of `scope`, counted with the last variable fastest."""
        index = np.zeros(self.size, np.intp)
        for variable in scope:
            index *= sizes[variable]
            index += self.columns[variable]
        return index

    def regression(self, network: Network, i: int) -> tuple[Array, Array]:
        """The mean and the variance of the Gaussian node `i`, given each row's parents."""
        node = network.gaussian[i]
        index = self.configurations(node.switches, network.sizes)
        intercepts, *slopes = node.coefficients.reshape(node.variance.size, -1).T
        mean = intercepts.take(index)
        for slope, regressor in zip(slopes, node.regressors):
            mean += slope.take(index) * self.columns[regressor]
        return mean, node.variance.take(index)


class Data(Protocol):
    name: str
    warnings: list[str]  # from the latest run through `chunks`

    def rereadable(self) -> AbstractContextManager["Data"]: ...

    def chunks(self, variables: Sequence[Variable], needed: Collection[int]) -> Iterator[Rows]: ...
