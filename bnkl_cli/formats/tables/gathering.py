"""Joins short chunks of rows. A block of long lines has few, and each chunk costs some Python for every node."""

from collections.abc import Iterable, Iterator

import numpy as np

from bnkl_cli.model.data import Rows
from bnkl_cli.model.network import Array

ENOUGH_ROWS = 12_000
ENOUGH_CELLS = 1_000_000


def gathered(chunks: Iterable[Rows]) -> Iterator[Rows]:
    """The same rows in the same order, with no empty chunk."""
    waiting: list[Rows] = []
    for rows in chunks:
        if waiting and rows.columns.keys() != waiting[0].columns.keys():  # an optional column has been given up
            yield _joined(waiting)
            waiting = []
        if rows.size:
            waiting.append(rows)
        size = sum(part.size for part in waiting)
        if size >= ENOUGH_ROWS or size * len(rows.columns) >= ENOUGH_CELLS:
            yield _joined(waiting)
            waiting = []
    if waiting:
        yield _joined(waiting)


def _joined(parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    with_gaps = [i for i in parts[0].columns if any(i in part.gaps for part in parts)]
    return Rows(
        size=sum(part.size for part in parts),
        columns={i: np.concatenate([part.columns[i] for part in parts]) for i in parts[0].columns},
        lines=_end_to_end([part.lines for part in parts]),
        weights=_end_to_end([part.weights for part in parts]),
        gaps={i: np.concatenate([part.gaps.get(i, np.zeros(part.size, bool)) for part in parts]) for i in with_gaps},
    )


def _end_to_end(arrays: list[Array | None]) -> Array | None:
    """The chunks of one table all have such an array, or none does."""
    present = [array for array in arrays if array is not None]
    return np.concatenate(present) if present else None
