"""Reads data tables, in chunks so that memory does not grow with the rows."""

import os
import shutil
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from tempfile import TemporaryDirectory

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.formats.source import STDIN, display_name, opened
from bnkl_cli.formats.tables.cells import BadCell, NumberReader, StateReader, Values, spelled
from bnkl_cli.formats.tables.columns import Columns
from bnkl_cli.formats.tables.memory import Memory
from bnkl_cli.formats.tables.opening import opened_sheet
from bnkl_cli.formats.tables.sheet import Batch, Sheet
from bnkl_cli.formats.tables.spelling import AnyLabels, Labels, MissingMarks
from bnkl_cli.model.data import DataLike, Marks, Rows
from bnkl_cli.model.matching import respelling_warnings
from bnkl_cli.model.network import Array, Variable
from bnkl_cli.wording import counted, listed


def open_table(data: DataLike, *, missing: Marks | None = None, weights: str | None = None) -> "DataTable":
    """A path or a DataFrame as a table. Nothing is read yet."""
    if isinstance(data, str | os.PathLike):
        path = os.fspath(data)
        return DataTable(path, display_name(path), MissingMarks(missing), weights)
    import pandas

    if not isinstance(data, pandas.DataFrame):
        raise InputError(f"data must be the path of a table or a pandas DataFrame, not {type(data).__name__}.")
    return DataTable(data, "the DataFrame", MissingMarks(missing), weights)


class DataTable:
    def __init__(self, source: DataLike, name: str, missing: MissingMarks, weights: str | None) -> None:
        self._source, self.name = source, name
        self.missing, self.weights = missing, weights
        self.warnings: list[str] = []
        self._sheet: Sheet | None = None  # the one being read
        self._memory: Memory | None = None

    def place(self, line: int) -> str:
        assert self._sheet
        return self._sheet.place(line)

    @contextmanager
    def rereadable(self) -> Iterator["DataTable"]:
        """This table or, if it comes through a pipe, a copy that can be read twice."""
        source = self._source
        if not isinstance(source, str) or (source != STDIN and (os.path.isfile(source) or not os.path.exists(source))):
            self._memory = self._memory or Memory()
            yield self
            return
        with TemporaryDirectory() as folder:
            path = os.path.join(folder, "rows")
            with opened(source) as stream, open(path, "wb") as copy:
                shutil.copyfileobj(stream, copy)
            with DataTable(path, self.name, self.missing, self.weights).rereadable() as table:
                yield table

    def opened(self, names: Sequence[str]) -> AbstractContextManager[Sheet]:
        return opened_sheet(self._source, self.name, Labels(names) if names else AnyLabels())

    def batches(self, sheet: Sheet, positions: Collection[int]) -> Iterator[Batch]:
        return self._memory.batches(sheet, positions) if self._memory else sheet.batches(positions)

    def other_headings(self, names: Sequence[str]) -> list[str]:
        """Those of the columns that are neither these variables, nor the rows' names or counts."""
        with self.opened(names) as sheet:
            return Columns(sheet, names).others(self.weights)

    def chunks(
        self, variables: Sequence[Variable], needed: Collection[int], optional: Collection[int] = ()
    ) -> Iterator[Rows]:
        with self.opened([variable.name for variable in variables]) as sheet:
            self._sheet = sheet
            reading = _Reading(sheet, variables, needed, optional, self.missing, self.weights)
            has_rows = False
            for batch in self.batches(sheet, reading.positions):
                rows = reading.rows(batch)
                if rows.size:
                    has_rows = True
                    yield rows
        if not has_rows:
            raise InputError(f"{self.name}: {reading.why_no_rows()}")
        self.warnings = reading.warnings()


class _Reading:
    """One pass over a sheet."""

    def __init__(
        self,
        sheet: Sheet,
        variables: Sequence[Variable],
        needed: Collection[int],
        optional: Collection[int],
        missing: MissingMarks,
        weights: str | None,
    ) -> None:
        self._sheet, self._variables = sheet, variables
        self._columns = Columns(sheet, [variable.name for variable in variables])
        self._needed = self._columns.of(needed)
        self._optional = self._columns.of(set(optional).difference(needed)) if self._columns.has(optional) else {}
        self._weights = None if weights is None else self._columns.of_weights(weights)
        wanted = self._needed | self._optional
        self.positions = [*wanted.values(), *([] if self._weights is None else [self._weights])]
        self._numbers = NumberReader(missing, comma_is_decimal=sheet.comma_is_decimal)
        self._states = {i: StateReader(variables[i], missing) for i in wanted if variables[i].states}
        self._marks: Counter[str] = Counter()
        self._with_gaps: set[int] = set()
        self._has_lines = False
        self._warnings: list[str] = []

    def rows(self, batch: Batch) -> Rows:
        """Without those that count 0 times, or have no value at all."""
        self._has_lines = True
        found = {i: self._values(batch, i, at) for i, at in self._needed.items()}
        try:
            found |= {i: self._values(batch, i, at) for i, at in self._optional.items()}
        except InputError as error:
            self._warnings.append(f"{error} The value does not need that column, but log_loss does.")
            self._optional = {}
        gaps = {i: column.gaps for i, column in found.items() if column.gaps is not None}
        for i in gaps:
            self._with_gaps.add(i)
            self._marks.update(found[i].marks)
        weights = None if self._weights is None else self._counts(batch, self._weights)
        rows = Rows(len(batch.lines), {i: column.values for i, column in found.items()}, batch.lines, weights, gaps)
        useful = np.ones(rows.size, bool) if weights is None else weights > 0
        if gaps and len(gaps) == len(found):
            useful &= ~np.logical_and.reduce(list(gaps.values()))
        return rows if useful.all() else rows.only(useful)

    def _values(self, batch: Batch, i: int, at: int) -> Values:
        try:
            return self._states.get(i, self._numbers).read(batch.columns[at])
        except BadCell as error:
            raise self._located(error, batch, at, self._variables[i].name) from None

    def _counts(self, batch: Batch, at: int) -> Array:
        name = self._sheet.headings[at].strip()
        try:
            counts, gaps, _ = self._numbers.read(batch.columns[at])
        except BadCell as error:
            raise self._located(error, batch, at, name) from None
        faulty = counts < 0 if gaps is None else gaps | (counts < 0)
        if faulty.any():
            place = self._sheet.place(batch.lines[faulty.argmax()])
            raise InputError(f"{place}, column {name}: the count is missing or negative. Give a number from 0 up.")
        return counts

    def _located(self, error: BadCell, batch: Batch, at: int, name: str) -> InputError:
        line = batch.lines[spelled(batch.columns[at]).first_row(error.cell)]
        return InputError(f"{self._sheet.place(line)}, column {name}: {error}")

    def why_no_rows(self) -> str:
        if not self._has_lines:
            return "it has no rows."
        if self._with_gaps:
            return f"every row lacks a value, in {self._names(self._with_gaps)}."
        return "every row has a count of 0."

    def warnings(self) -> list[str]:
        name, warnings = self._sheet.name, [*self._sheet.warnings, *self._warnings]
        warnings += respelling_warnings(self._columns.respelt, name)
        if nameless := [i for i in self._states if not self._variables[i].states_named]:
            warnings.append(
                f"{name}: the states of {self._names(nameless)} have no names in the network, so the cells "
                "were taken as their positions."
            )
        if self._marks:
            marks = listed(f"{mark or 'empty'} ({count:,})" for mark, count in self._marks.most_common())
            warnings.append(
                f"{name}: took {counted(self._marks.total(), 'cell')} of {self._names(self._with_gaps)} as missing: "
                f"{marks}. Each node uses the rows that are complete for it. --missing sets the marks."
            )
        if self._weights is None and (column := self._columns.likely_weights()):
            warnings.append(f"{name}: each row counted once. If {column} holds counts, give it as --weights.")
        return warnings

    def _names(self, variables: Collection[int]) -> str:
        return listed(self._variables[i].name for i in sorted(variables))
