"""Rows as CSV, or as a DataFrame."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bnkl_cli.model.data import Rows
from bnkl_cli.model.network import Variable
from bnkl_cli.wording import csv_cell

if TYPE_CHECKING:
    import pandas


def written(variables: Sequence[Variable], chunks: Iterator[Rows]) -> Iterator[str]:
    yield ",".join(csv_cell(variable.name) for variable in variables) + "\n"
    labels = [np.array([csv_cell(state) for state in variable.states], object) for variable in variables]
    for rows in chunks:
        columns = [
            labels[i][rows.columns[i]].tolist() if variable.states else map(repr, rows.columns[i].tolist())
            for i, variable in enumerate(variables)
        ]
        yield "\n".join(map(",".join, zip(*columns))) + "\n"


def as_frame(variables: Sequence[Variable], chunks: Iterator[Rows], row_count: int) -> "pandas.DataFrame":
    import pandas

    kinds = [np.min_scalar_type(-len(states)) if states else np.dtype(float) for _, states, _ in variables]
    columns = [np.empty(row_count, kind) for kind in kinds]
    start = 0
    for rows in chunks:
        for i, column in enumerate(columns):
            column[start : start + rows.size] = rows.columns[i]
        start += rows.size
    named = {
        name: pandas.Categorical.from_codes(column, pandas.Index(states)) if states else column
        for (name, states, _), column in zip(variables, columns)
    }
    return pandas.DataFrame(named, copy=False)
