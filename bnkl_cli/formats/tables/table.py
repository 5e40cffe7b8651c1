"""Reads data tables, in chunks so that memory does not grow with the rows."""

import csv
import io
import os
import shutil
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count, islice
from typing import NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.formats.source import STDIN, as_text, display_name, opened
from bnkl_cli.formats.tables.cells import MISSING_STATE, BadCell, Labels, NumberReader, StateReader
from bnkl_cli.formats.tables.header import Header, find_header, has_row_names
from bnkl_cli.model.data import DataLike, Marks, Rows
from bnkl_cli.model.network import Array, Variable
from bnkl_cli.wording import counted, csv_cell, did_you_mean, listed

CELLS_PER_CHUNK = 200_000
LINES_SEARCHED_FOR_HEADER = 100
MAX_LINE_LENGTH = 16 * 1024**2


class Cells(NamedTuple):
    """A chunk of rows as they stand in the file. Each spelling is kept once, and cells are its number."""

    spellings: list[str]
    columns: dict[int, Array]
    lines: list[int]
    delimiter: str

    def distinct(self, i: int) -> tuple[Array, list[str]]:
        """The spellings in a column: their numbers, and their text."""
        numbers = np.sort(self.columns[i])
        numbers = numbers[np.diff(numbers, prepend=-1) > 0]
        return numbers, list(map(self.spellings.__getitem__, numbers.tolist()))


class DataTable:
    def __init__(self, path: str, name: str | None = None) -> None:
        self._path, self.name = path, name or display_name(path)
        self.warnings: list[str] = []

    @contextmanager
    def rereadable(self) -> Iterator["DataTable"]:
        """This table or, if it comes through a pipe, a copy that can be read twice."""
        if self._path != STDIN and os.path.isfile(self._path):
            yield self
            return
        from tempfile import TemporaryDirectory

        with TemporaryDirectory() as folder:
            with opened(self._path) as stream, open(path := os.path.join(folder, "rows"), "wb") as copy:
                shutil.copyfileobj(stream, copy)
            yield DataTable(path, self.name)

    def chunks(self, variables: Sequence[Variable], needed: Collection[int]) -> Iterator[Rows]:
        """The rows that have a value for every needed variable."""
        self.warnings = []
        states = {i: StateReader(variables[i]) for i in needed if variables[i].states}
        if nameless := [variables[i].name for i in sorted(states) if not variables[i].states_named]:
            self.warnings.append(
                f"{self.name}: the states of {listed(nameless)} have no names in the network, so 1, 2, and so on "
                "were taken as their positions."
            )
        numbers, kept, dropped, gaps = None, 0, 0, set[int]()
        for cells in self.cells([variable.name for variable in variables], needed):
            numbers = numbers or NumberReader(cells.delimiter)
            columns, complete = {}, np.ones(len(cells.lines), bool)
            as_state, as_number = np.empty(len(cells.spellings), np.int32), np.empty(len(cells.spellings))
            for i, column in cells.columns.items():
                (present, texts), meanings = cells.distinct(i), as_state if i in states else as_number
                try:
                    meanings[present] = states.get(i, numbers).read(texts)
                except BadCell as error:
                    line = cells.lines[int(np.argmax(column == cells.spellings.index(error.cell)))]
                    raise InputError(f"{self.name}, line {line}, column {variables[i].name}: {error}") from None
                columns[i] = meanings.take(column)
                missing = columns[i] == MISSING_STATE if i in states else np.isnan(columns[i])
                if missing.any():
                    complete &= ~missing
                    gaps.add(i)
            size = int(complete.sum())
            kept, dropped = kept + size, dropped + len(complete) - size
            if size:
                yield Rows(
                    size, {i: column[complete] for i, column in columns.items()}, np.array(cells.lines)[complete]
                )
        where = listed(variables[i].name for i in sorted(gaps))
        if not kept:
            raise InputError(
                f"{self.name}: " + (f"every row lacks a value, in {where}." if gaps else "it has no rows.")
            )
        if dropped:
            self.warnings.append(f"{self.name}: left out {counted(dropped, 'row')} with a missing value, in {where}.")

    def cells(self, names: Sequence[str], needed: Collection[int]) -> Iterator[Cells]:
        with opened(self._path) as stream:
            lines = self._lines(as_text(stream))
            top = list(islice(lines, LINES_SEARCHED_FOR_HEADER))
            header = self._header(top, names)
            where = self._find_columns(header.cells, header.first_line + 1, names, needed)
            shift = self._row_names(top, header)
            width = shift + 1 + max(at for at, cell in enumerate(header.cells) if cell.strip())
            records = self._records(chain(top[header.next_line :], lines), header, width, shift + len(header.cells))
            while True:
                # Numbering each row's cells at once keeps them in the processor's cache.
                spellings, codes, numbers = defaultdict[str, int](count().__next__), list[int](), []
                for line, record in islice(records, max(200, CELLS_PER_CHUNK // width)):
                    numbers.append(line)
                    codes += map(spellings.__getitem__, record)
                if not numbers:
                    return
                columns = np.fromiter(codes, np.int32, len(codes)).reshape(-1, width).T
                yield Cells(
                    list(spellings), {i: columns[at + shift] for i, at in where.items()}, numbers, header.delimiter
                )

    def _records(self, lines: Iterator[str], header: Header, width: int, most: int) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not blank, after the number of its line. Up to `most` cells, those past `width` go."""
        reader, line = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True), header.next_line
        try:
            for record in reader:
                first, line = line + 1, header.next_line + reader.line_num
                if line > first:
                    self._check_long_cells(record, first, header)
                if not (record and (record[0].strip() or "".join(record).strip())):
                    continue
                if len(record) != width and (len(record) < width or "".join(record[most:]).strip()):
                    raise InputError(
                        f"{self.name}, line {first}: the row has {counted(len(record), 'cell')}, but needs {width}. "
                        "Complete or remove the row, and quote cells that hold the delimiter."
                    )
                yield first, record if len(record) == width else record[:width]
        except csv.Error as error:
            raise InputError(f"{self.name}, line {line + 1}: {error}. Is a quote left open?") from None

    def _check_long_cells(self, record: list[str], line: int, header: Header) -> None:
        """A quoted cell may span lines, but so does a stray quote, which would swallow rows."""
        for cell in record:
            if rows := sum(text.count(header.delimiter) >= header.filled - 1 for text in cell.splitlines()[1:]):
                fault = f"{self.name}, line {line}: a quoted cell runs on over {counted(rows, 'row-like line')}."
                if rows > 1 or cell.endswith("\n"):
                    raise InputError(f"{fault} Is a quote left open?")
                if not any("runs on over" in warning for warning in self.warnings):
                    self.warnings.append(f"{fault} It was read as one cell, as were any others like it.")

    def _lines(self, text: io.TextIOWrapper) -> Iterator[str]:
        while line := text.readline(MAX_LINE_LENGTH):
            if len(line) == MAX_LINE_LENGTH:
                raise InputError(f"{self.name}: it has a line of millions of characters, so it is no data table.")
            yield line if line[-1] == "\n" else line.rstrip("\x1a") + "\n"

    def _header(self, top: list[str], names: Sequence[str]) -> Header:
        if not any(line.strip() for line in top):
            raise InputError(f"{self.name}: the file is empty.")
        if top[0].startswith("PK\x03\x04"):
            raise InputError(f"{self.name}: this is a workbook or an archive. Save the sheet as CSV.")
        if not (header := find_header(top, Labels(names))):
            raise InputError(f"{self.name}: no line near the top names a variable of the network. Add a header.")
        return header

    def _row_names(self, top: list[str], header: Header) -> bool:
        if not has_row_names(top, header):
            return False
        if not top[header.first_line][0] == top[header.next_line][0] == '"':  # as R quotes them, unless told not to
            self.warnings.append(
                f"{self.name}: the rows have one more cell than the header, so the first was taken as R's row name. "
                "If a number has a decimal comma, save with semicolons."
            )
        return True

    def _find_columns(
        self, header: list[str], line: int, names: Sequence[str], needed: Collection[int]
    ) -> dict[int, int]:
        labels, exact, loose = Labels(names), dict[int | None, list[int]](), dict[int | None, list[int]]()
        for at, cell in enumerate(header):
            exact.setdefault(labels.exactly(cell), []).append(at)
            loose.setdefault(labels.loosely(cell), []).append(at)
        found = {i: exact.get(i) or loose.get(i, []) for i in sorted(needed)}
        if lacking := [names[i] for i, columns in found.items() if not columns]:
            hint = did_you_mean(lacking[0], (header[at] for at in exact.get(None, [])))
            raise InputError(f"{self.name}, line {line}: the header has no column for {listed(lacking)}.{hint}")
        if doubled := [names[i] for i, columns in found.items() if columns[1:]]:
            raise InputError(f"{self.name}, line {line}: the header has {listed(doubled)} twice. Keep one column.")
        return {i: columns[0] for i, columns in found.items()}


def open_table(data: DataLike, *, missing: Marks | None = None, weights: str | None = None) -> DataTable:
    return DataTable(str(data))


def written(variables: Sequence[Variable], chunks: Iterator[Rows]) -> Iterator[str]:
    yield ",".join(csv_cell(variable.name) for variable in variables) + "\n"
    labels = [np.array([csv_cell(state) for state in variable.states], object) for variable in variables]
    for rows in chunks:
        columns = [
            labels[i][rows.columns[i]].tolist() if variable.states else map(repr, rows.columns[i].tolist())
            for i, variable in enumerate(variables)
        ]
        yield "\n".join(map(",".join, zip(*columns))) + "\n"
