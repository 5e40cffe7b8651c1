"""Finds the header of a data table, its delimiter, and whether R has put a name before each row."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from bnkl_cli.errors import InputError
from bnkl_cli.formats.tables.spelling import Labels

LINES_SEARCHED = 100
# On a tie the first wins, so that a lone column may hold decimal commas.
_DELIMITERS = ";\t,| "
_ROWS_SAMPLED = 20
_NUMBERS = re.compile(r"(?:[-+.\de\s,;|]|nan)++")


class Header(NamedTuple):
    cells: list[str]
    delimiter: str
    first_line: int  # counted from 0
    next_line: int

    @property
    def filled(self) -> int:
        return len(list(filter(str.strip, self.cells)))

    def names_found(self, labels: Labels) -> tuple[int, int]:
        """How many different variables it names: in all, and exactly."""
        exact = set(map(labels.exactly, self.cells)) - {None}
        return len(exact.union(map(labels.loosely, self.cells)) - {None}), len(exact)


def find_header(lines: Iterable[Iterable[Header]], labels: Labels) -> Header | None:
    """The first record that names a variable, unless it is a title. A row of data may name variables too.

    Each of the top `lines` comes as the ways in which it can be read.
    """
    header = None
    needed = (1, 0)
    for line, ways in enumerate(lines):
        if header and line < header.next_line:
            continue
        options = [found for found in ways if not header or _could_be_title(header, found)]
        if not options:
            continue
        score, best = max(((found.names_found(labels), found) for found in options), key=itemgetter(0))
        if score[0] >= needed[0] and score[1] >= needed[1]:
            header = best
            needed = score
    return header


def no_header(name: str) -> InputError:
    return InputError(f"{name}: no line near the top names a variable of the network. Add a header.")


def _could_be_title(first: Header, later: Header) -> bool:
    """A title is much narrower than its table. A row has one cell more than its header if R has named it."""
    if first.delimiter == " " and later.delimiter != " ":
        return later.filled > 1
    return (first.filled == 1 and later.filled > 1) or later.filled > 2 * first.filled


def readings(top: list[str], line: int) -> Iterator[Header]:
    """The record that starts on this line, by each delimiter that it might have."""
    yield from _by_each_delimiter(top, line, top[line])
    if top[line].startswith("# ") and line + 1 < len(top) and _NUMBERS.fullmatch(top[line + 1]):
        yield from _by_each_delimiter(top, line, top[line].removeprefix("# "))  # as NumPy's savetxt writes a header


def _by_each_delimiter(top: list[str], line: int, text: str) -> Iterator[Header]:
    for delimiter in _DELIMITERS:
        if delimiter == _DELIMITERS[0] or delimiter in text.strip():
            reader = csv.reader([text, *top[line + 1 :]], delimiter=delimiter, skipinitialspace=True)
            try:
                header = Header(next(reader), delimiter, line, line + reader.line_num)
            except csv.Error:
                continue
            # A title, too, is words with blanks between them, but the rows below it do not line up.
            if delimiter != " " or all(len(row) - header.filled in (0, 1, 2) for row in rows_below(top, header, 1)):
                yield header


def rows_below(top: list[str], header: Header, count: int) -> list[list[str]]:
    reader = csv.reader(top[header.next_line :], delimiter=header.delimiter, skipinitialspace=True)
    try:
        return list(islice((row for row in reader if "".join(row).strip()), count))
    except csv.Error:
        return []


def has_row_names(top: list[str], header: Header) -> bool:
    """R's write.table starts each row with a name of its own, and gives that column no heading at all."""
    rows = rows_below(top, header, _ROWS_SAMPLED)
    one_longer = all(len(row) == len(header.cells) + 1 for row in rows)
    return one_longer and any(row[-1].strip() for row in rows) and len({row[0] for row in rows}) == len(rows)
