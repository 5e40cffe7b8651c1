"""Tables given row by row, each row labelled with its parents' states."""

from collections.abc import Sequence

import numpy as np

from bnkl_cli.formats.networks.family import FamilyBuilder
from bnkl_cli.formats.source import Line
from bnkl_cli.model.names import clean_name
from bnkl_cli.model.network import Array
from bnkl_cli.wording import counted, did_you_mean, listed, shortened

ANY_STATE = "*"


def label_positions(states: Sequence[str], by_position: bool) -> dict[str, int]:
    """DSC labels a state with its position."""
    return {str(at) if by_position else state: at for at, state in enumerate(states)}


class LabelledRows:
    """Gathers the rows of one table, in any order."""

    def __init__(self, family: FamilyBuilder, *, by_position: bool = False) -> None:
        self.family = family
        self.labels = [label_positions(states, by_position) for states in family.parent_states]
        self._table = np.empty((*family.shape, len(family.states)))
        self._filled = np.zeros(family.shape, bool)
        self._default: Array | None = None

    def add(self, labels: Sequence[str], row: Array, line: Line) -> None:
        family = self.family
        subject = f"the row ({listed(labels)}) of {family.name}" if labels else f"a row of {family.name}"
        if len(labels) != len(self.labels):
            cause = f"{subject} has {counted(len(labels), 'label')} for {counted(len(self.labels), 'parent')}."
            raise family.builder.error(cause, line)
        self._check_length(subject, row, line)
        where = (*(self._position(axis, label, subject, line) for axis, label in enumerate(labels)), ...)
        cells = self._table[where]
        filled = self._filled[where]
        if filled.size > 1:
            family.builder.reserve(filled.size, family.name)  # or wildcards could rewrite a table without end
        if filled.any() and not ((cells[filled] == row) | (np.isnan(cells[filled]) & np.isnan(row))).all():
            raise family.builder.error(f"{subject} contradicts an earlier row. Keep one of them.", line)
        cells[...] = row
        filled[...] = True

    def set_default(self, row: Array, line: Line) -> None:
        self._check_length(f"the default row of {self.family.name}", row, line)
        if self._default is not None and not np.array_equal(self._default, row):
            raise self.family.builder.error(f"{self.family.name} has two default rows. Keep one.", line)
        self._default = row

    def finish(self) -> None:
        if not self._filled.all():
            if self._default is None:
                others = self._filled.size - int(self._filled.sum()) - 1
                more = f" and {others:,} more are" if others else " is"
                first = self.family.row_name(int(self._filled.argmin()))
                raise self.family.error(f"the row of {first}{more} missing. Add every row, or a default.")
            np.copyto(self._table, self._default, where=~self._filled[..., None])
        self.family.set_table(self._table)

    def _check_length(self, subject: str, row: Array, line: Line) -> None:
        if len(row) != len(self.family.states):
            cause = f"{subject} has {counted(len(row), 'number')} for {counted(len(self.family.states), 'state')}."
            raise self.family.builder.error(cause, line)

    def _position(self, axis: int, label: str, subject: str, line: Line) -> int | slice:
        known = self.labels[axis]
        if (position := known.get(clean_name(label))) is not None:
            return position
        if label == ANY_STATE:
            return slice(None)
        builder = self.family.builder
        parent = builder.variables[self.family.parents[axis]].name
        raise builder.error(
            f"in {subject}, {shortened(label)} is not a state of {parent}, which has {listed(known)}."
            + did_you_mean(label, known),
            line,
        )
