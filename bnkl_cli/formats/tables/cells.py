"""From the cells of a data table to states and numbers, as spreadsheets and R spell them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from bnkl_cli.formats.networks.builder import LARGEST_NUMBER, clean_name
from bnkl_cli.model.network import Array, Variable
from bnkl_cli.wording import did_you_mean, listed, looks_like_formula, shortened

MISSING_STATE = -1
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "none", "null"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class BadCell(Exception):
    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(cause)
        self.cell = cell


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def as_number(cell: str) -> float | None:
    text = cell.strip().replace("−", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def plain_label(cell: str) -> str:
    """The name in a cell, without the apostrophe that keeps a spreadsheet from running it."""
    label = clean_name(cell)
    return label[1:] if label[:1] == "'" and looks_like_formula(label) else label


class Labels:
    """Finds a name among known ones: exactly or else, where that is unambiguous, loosely."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = {name: at for at, name in enumerate(names)}
        keys = [self._loosely(name) for name in self._exact]
        counts = Counter(keys)
        self._loose = {key: at for at, key in enumerate(keys) if counts[key] == 1}

    @staticmethod
    def _loosely(name: str) -> str | float:
        return " ".join(name.casefold().split()) if (number := as_number(name)) is None else number

    def exactly(self, cell: str) -> int | None:
        return self._exact.get(plain_label(cell), self._exact.get(clean_name(cell)))

    def loosely(self, cell: str) -> int | None:
        return self._loose.get(self._loosely(plain_label(cell)))


class StateReader(dict[str, int]):
    """Remembers each spelling that it has met, so that a column costs one look-up per cell."""

    def __init__(self, variable: Variable) -> None:
        self._variable, self._labels = variable, Labels(variable.states)

    def __missing__(self, cell: str) -> int:
        position = self._labels.exactly(cell)
        if position is None:
            position = self._labels.loosely(cell)
        if position is None and not is_missing(cell):
            states = self._variable.states
            hint = did_you_mean(cell, states) if self._variable.states_named else " The network does not name them."
            raise BadCell(cell, f"{shortened(cell.strip())} is not one of the states ({listed(states)}).{hint}")
        self[cell] = MISSING_STATE if position is None else position
        return self[cell]

    def read(self, cells: Sequence[str]) -> Array:
        return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))


class NumberReader:
    """Reads the numbers of one table, which must keep to one decimal mark. NaN stands for a missing one."""

    def __init__(self, delimiter: str) -> None:
        self._marks: set[str] = set()
        self._comma_is_decimal = delimiter == ";"

    def read(self, cells: Sequence[str]) -> Array:
        text = "\0".join(cells)
        marks = {mark for mark in ".," if mark in text}
        if "," in marks and not self._comma_is_decimal:
            self._settle_commas([cell for cell in cells if "," in cell])
        try:
            numbers = np.array(text.replace(",", ".").split("\0") if "," in marks else cells, float)
            if (
                "_" not in text
                and len(numbers) == len(cells)
                and not (np.abs(numbers) > LARGEST_NUMBER).any()
                and len(self._marks | marks) < 2
            ):
                self._marks |= marks
                return numbers
        except ValueError:
            pass
        return np.array([self._number(cell) for cell in cells])

    def _settle_commas(self, cells: list[str]) -> None:
        if all(_THOUSANDS.fullmatch(cell.strip()) for cell in cells):
            cause = f"the comma in {cells[0].strip()} could mark decimals or thousands. Save with decimal points."
            raise BadCell(cells[0], cause)
        self._comma_is_decimal = True

    def _number(self, cell: str) -> float:
        if is_missing(cell):
            return math.nan
        number = as_number(cell)
        if number is None or abs(number) > LARGEST_NUMBER:
            raise BadCell(cell, f"{shortened(cell.strip())} is not a number. Write it plainly, like -1234.5.")
        self._marks |= {mark for mark in ".," if mark in cell}
        if len(self._marks) > 1:
            raise BadCell(cell, f"{cell.strip()} has another decimal mark than earlier numbers. Keep to one.")
        return number
