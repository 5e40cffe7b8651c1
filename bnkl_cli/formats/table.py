"""Reads data tables, in chunks so that memory does not grow with the rows."""

import csv
import io
import os
import shutil
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count, islice
from typing import Any, NamedTuple

import numpy as np

from bnkl_cli.errors import InputError
from bnkl_cli.formats.cells import MISSING_STATE, BadCell, Labels, NumberReader, StateReader
from bnkl_cli.formats.source import ELSE_WINDOWS_1252, STDIN, display_name, encoding_of, opened
from bnkl_cli.model.data import Rows
from bnkl_cli.model.network import Array, Variable
from bnkl_cli.wording import counted, csv_cell, did_you_mean, listed

CELLS_PER_CHUNK = 200_000
LINES_SEARCHED_FOR_HEADER = 100
MAX_LINE_LENGTH = 16 * 1024**2
# On a tie the first wins, so that a lone column may hold decimal commas.
_DELIMITERS = ";\t,| "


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
        states = {i: StateReader(variables[i]) for i in needed if variables[i].states}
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
            lines = self._lines(io.TextIOWrapper(stream, encoding_of(stream.peek(4)[:4]), ELSE_WINDOWS_1252, ""))
            top = list(islice(lines, LINES_SEARCHED_FOR_HEADER))
            header_line, delimiter, header = self._find_header(top, Labels(names))
            where = self._find_columns(header, header_line, names, needed)
            reader = csv.reader(chain(top[header_line:], lines), delimiter=delimiter, skipinitialspace=True)
            records = self._records(reader, header_line, len(header))
            if not (first := next(records, None)):
                return
            shift = _has_unnamed_row_names(top[header_line - 1], first[1], len(header))
            if shift and not top[header_line - 1].startswith('"'):
                self.warnings.append(
                    f"{self.name}: the rows have one more cell than the header, so the first was taken as R's "
                    "row name. If a number has a decimal comma, save with semicolons."
                )
            width, records = len(header) + shift, chain([first], records)
            while True:
                # Numbering each row's cells at once keeps them in the processor's cache: three times faster.
                spellings, codes, numbers = defaultdict[str, int](count().__next__), list[int](), []
                for line, record in islice(records, max(200, CELLS_PER_CHUNK // width)):
                    numbers.append(line)
                    codes += map(
                        spellings.__getitem__, record if len(record) == width else self._cut(record, line, width)
                    )
                if not numbers:
                    return
                columns = np.fromiter(codes, np.int32, len(codes)).reshape(-1, width).T
                yield Cells(list(spellings), {i: columns[at + shift] for i, at in where.items()}, numbers, delimiter)

    def _records(self, reader: Any, lines_before: int, width: int) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not blank, after the number of its line."""
        line = lines_before
        try:
            for record in reader:
                if lines_before + reader.line_num > line + 1:
                    _check_no_rows_inside(record, reader.dialect.delimiter, width)
                line = lines_before + reader.line_num
                if record and (record[0].strip() or "".join(record).strip()):
                    yield line, record
        except csv.Error as error:
            raise InputError(f"{self.name}, line {line + 1}: {error}. Is a quote left open?") from None

    def _lines(self, text: io.TextIOWrapper) -> Iterator[str]:
        while line := text.readline(MAX_LINE_LENGTH):
            if len(line) == MAX_LINE_LENGTH:
                raise InputError(f"{self.name}: it has a line of millions of characters, so it is no data table.")
            yield line.rstrip("\x1a")

    def _find_header(self, top: list[str], labels: Labels) -> tuple[int, str, list[str]]:
        """The line and the delimiter that give the most variables' names."""
        if not any(line.strip() for line in top):
            raise InputError(f"{self.name}: the file is empty.")
        if top[0].startswith("PK\x03\x04"):
            raise InputError(f"{self.name}: this is a workbook or an archive. Save the sheet as CSV.")
        best_score, best = 0, None
        for number, line in enumerate(top, start=1):
            for delimiter in _DELIMITERS:
                if delimiter != _DELIMITERS[0] and delimiter not in line:
                    continue
                try:
                    header = next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True), [])
                except csv.Error:
                    continue
                score = sum(labels.exactly(cell) is not None or labels.loosely(cell) is not None for cell in header)
                # A title, too, is words with blanks between them.
                under_title = best and score == best_score and len(best[2]) == 1 < len(header) and delimiter != " "
                if under_title or (score > best_score and (delimiter != " " or score >= len(header) - 1 > 0)):
                    while not header[-1].strip():
                        header.pop()
                    best_score, best = score, (number, delimiter, header)
            if best and best_score > 1 and best_score >= len(best[2]) - 1 and best_score * 2 > labels.count:
                break
        if not best:
            raise InputError(f"{self.name}: no line near the top names a variable of the network. Add a header.")
        return best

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

    def _cut(self, record: list[str], line: int, width: int) -> list[str]:
        """A row of the wrong length, without its empty cells at the end."""
        if len(record) < width or "".join(record[width:]).strip():
            raise InputError(
                f"{self.name}, line {line}: the row has {counted(len(record), 'cell')}, but the header has {width}. "
                "Complete or remove the row, and quote cells that hold the delimiter."
            )
        return record[:width]


def _check_no_rows_inside(record: list[str], delimiter: str, width: int) -> None:
    """A cell may span lines, but not lines that are rows themselves."""
    if any(line.count(delimiter) >= width - 1 for cell in record for line in cell.splitlines()[1:]):
        raise csv.Error("a quoted cell runs on over later rows")


def _has_unnamed_row_names(header: str, first: list[str], width: int) -> bool:
    """R's write.table starts each row with its name, and gives that column no heading at all."""
    looks_like_r = header.startswith('"') or first[0] == "1"
    return looks_like_r and len(first) == width + 1 and bool(first[-1].strip())


def written(variables: Sequence[Variable], chunks: Iterator[Rows]) -> Iterator[str]:
    yield ",".join(csv_cell(variable.name) for variable in variables) + "\n"
    labels = [np.array([csv_cell(state) for state in variable.states], object) for variable in variables]
    for rows in chunks:
        columns = [
            labels[i][rows.columns[i]].tolist() if variable.states else map(repr, rows.columns[i].tolist())
            for i, variable in enumerate(variables)
        ]
        yield "\n".join(map(",".join, zip(*columns))) + "\n"
