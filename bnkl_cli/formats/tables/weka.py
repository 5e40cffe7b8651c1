"""Weka's ARFF, whose header declares the kinds and states."""

import csv
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import arff

from bnkl_cli.errors import InputError
from bnkl_cli.formats.tables.sheet import Batch, Sheet, batches_of
from bnkl_cli.formats.tables.text import Text
from bnkl_cli.model.names import clean_name
from bnkl_cli.wording import counted, shortened

_QUOTED = r"""(?:'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+")"""
_WORD = re.compile(rf"{_QUOTED}|[^\s,]++")
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^%]|(?<=[^\s,'\"}}])%)*+")
_PLAIN_ATTRIBUTE = re.compile(
    rf"@attribute ({_QUOTED}|[^\s{{]+)\s+(?:(numeric|real|integer)|string|date)\b.*", re.IGNORECASE
)
_NOMINAL_ATTRIBUTE = re.compile(rf"@attribute ({_QUOTED}|[^\s{{]+)\s*\{{(.*)\}}", re.IGNORECASE)


class Arff(Sheet):
    def __init__(self, text: Text) -> None:
        super().__init__(text.name)
        self._text = text
        self._line = 0
        self._latest = ""
        self._numeric: list[bool] = []
        with self._explaining():
            found = arff.load(self._lines(), return_type=arff.DENSE_GEN)
        self._rows = found["data"]
        self.headings = [name for name, _ in found["attributes"]]
        for at, (_, kind) in enumerate(found["attributes"]):
            if isinstance(kind, list):
                self.declared[at] = tuple(dict.fromkeys(clean_name(state) for state in kind if state is not None))
            elif self._numeric[at]:
                self.declared[at] = ()

    def _lines(self) -> Iterator[str]:
        """The file as the library takes it, which is stricter than Weka."""
        for line in self._text:
            self._line += 1
            self._latest = _without_comment(line)
            if self._latest.startswith("@"):
                yield self._declaration()
            else:
                self._latest = _with_commas(self._latest, len(self._numeric))
                yield self._latest

    def _declaration(self) -> str:
        """The library takes no tabs or dates, and cuts an integer's decimals: all but states are left as text."""
        line = " ".join(self._latest.split(None, 1))
        if line.lower().startswith("@relation"):
            return "@relation any"
        if not line.lower().startswith("@attribute"):
            return line
        line = self._continued(line)
        plain = _PLAIN_ATTRIBUTE.fullmatch(line)
        self._numeric.append(bool(plain and plain[2]))
        if plain:
            return f"@attribute {plain[1]} string"
        if nominal := _NOMINAL_ATTRIBUTE.fullmatch(line):
            return f"@attribute {nominal[1]} {{{','.join(_WORD.findall(nominal[2]))}}}"
        return line

    def _continued(self, line: str) -> str:
        """A long list of states may start on the next line, and run on over more."""
        pieces = [line]
        while not pieces[-1].endswith("}") and (following := self._text.peek(1)):
            if following[0].lstrip().startswith("@") or not ("{" in "".join(pieces[:2]) or "{" in following[0]):
                break
            self._line += 1
            if piece := _without_comment(next(self._text)):
                pieces.append(piece)
        return " ".join(pieces)

    def batches(self, positions: Collection[int]) -> Iterator[Batch]:
        records = ((self._line, [cell or "" for cell in row]) for row in self._rows)
        with self._explaining():
            for batch in batches_of(records, len(self.headings), positions):
                self._text.report_progress()
                yield batch

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except arff.BadNominalValue:
            raise InputError(f"{self.place(self._line)}{self._undeclared()}") from None
        except arff.BadDataFormat:
            cause = f"the row needs {counted(len(self.headings), 'cell')}. Complete or remove it."
            raise InputError(f"{self.place(self._line)}: {cause}") from None
        except (arff.ArffException, csv.Error, ValueError, IndexError):
            raise InputError(
                f"{self.place(self._line)}: cannot read {shortened(self._latest)!r} as ARFF. It needs @relation, "
                "each @attribute once, @data and plain rows; relational attributes and {weights} are not read."
            ) from None

    def _undeclared(self) -> str:
        """The library does not tell the column, so the row is read again as text."""
        header = ["@relation any", *(f"@attribute a{at} string" for at in range(len(self.headings))), "@data"]
        (row,) = arff.load([*header, self._latest])["data"]
        for at, states in sorted(self.declared.items()):
            if states and row[at] is not None and row[at] not in states:
                return f", column {self.headings[at]}: {shortened(row[at])} is not among the declared states."
        return ": a cell is not among the declared states."


def _without_comment(line: str) -> str:
    """A % that is quoted, or that follows a letter or a digit, starts none."""
    if "%" in line and (before := _BEFORE_COMMENT.match(line)):
        line = before[0]
    return line.strip()


def _with_commas(row: str, width: int) -> str:
    """Weka splits a row at blanks as at commas, and takes any number of them as one."""
    if row.count(",") == width - 1 or "{" in row:
        return row
    cells = _WORD.findall(row)
    return ",".join(cells) if len(cells) == width else row
