"""The quick way to read a run of labelled rows. It leaves unusual runs, and faulty ones, to `blocks`."""

import numpy as np

from bnkl_cli.formats.networks.family import FamilyBuilder
from bnkl_cli.formats.networks.labelled_rows import label_positions
from bnkl_cli.model.network import Array

_ParentStates = tuple[tuple[str, ...], ...]


class WholeTables:
    """Reads the runs of one file that give each row of a table once, with plain labels and numbers.

    Large networks repeat their tables, the labels of their rows, and the rows. Each is worked out once.
    """

    def __init__(self, *, by_position: bool = False) -> None:
        self._by_position = by_position
        self._tables: dict[tuple[str, _ParentStates, int], Array] = {}
        self._orders: dict[tuple[str, _ParentStates], Array | None] = {}

    def read(self, family: FamilyBuilder, run: str) -> bool:
        """Give the node its table, if the run is of that kind."""
        key = run, family.parent_states, len(family.states)
        if (known := self._tables.get(key)) is not None:
            family.set_checked_table(known.copy())
            return True
        rows = self._rows(family, run)
        if rows is None:
            return False
        warnings_before = len(family.builder.rescaled)
        family.set_table(rows)
        if len(family.builder.rescaled) == warnings_before:  # or the next such table has its warning to add
            self._tables[key] = rows
        return True

    def _rows(self, family: FamilyBuilder, run: str) -> Array | None:
        pieces = run.replace("\n", " ").replace(")", ";").split(";")
        if len(pieces) != 2 * family.row_count + 1 or pieces.pop().strip() or run.count(")") != family.row_count:
            return None
        key = ";".join(pieces[::2]), family.parent_states
        if key not in self._orders:
            self._orders[key] = self._order(family, key[0])
        order = self._orders[key]
        if order is None:
            return None
        texts = pieces[1::2]
        distinct = list(dict.fromkeys(texts))
        numbers = _numbers([text.lstrip(" :") for text in distinct] if self._by_position else distinct)
        if numbers is None or numbers.shape != (len(distinct), len(family.states)):
            return None
        if len(distinct) < len(texts):
            position = dict(zip(distinct, range(len(distinct))))
            order = np.fromiter(map(position.__getitem__, texts), np.intp, len(texts))[order]
        return numbers.take(order, axis=0)

    def _order(self, family: FamilyBuilder, labels: str) -> Array | None:
        """Where each row of the table is in the run, whose labels are like `(a, b; (a, c`."""
        count = family.row_count
        stride = len(family.parents) + 2  # a row's words: the bracket, its labels, and the semicolon
        words = labels.replace(",", " ").replace("(", " ( ").replace(";", " ; ").split()
        if not family.parents or len(words) != count * stride - 1:
            return None
        if words[::stride].count("(") != count or words[stride - 1 :: stride].count(";") != count - 1:
            return None
        rows = np.zeros(count, np.intp)
        for axis, states in enumerate(family.parent_states):
            positions = label_positions(states, self._by_position)
            try:
                rows = rows * len(states) + np.fromiter(map(positions.__getitem__, words[axis + 1 :: stride]), np.intp)
            except KeyError:
                return None
        order = np.full(count, -1)
        order[rows] = np.arange(count)
        return order if order.min() >= 0 else None


def _numbers(rows: list[str]) -> Array | None:
    if not rows[0].strip():  # NumPy would warn if all were blank
        return None
    try:
        return np.loadtxt(rows, delimiter="," if "," in rows[0] else None, comments=None, ndmin=2)
    except ValueError:
        return None
