"""Tables whose columns have types: Parquet files and DataFrames."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from bnkl_cli.errors import InputError
from bnkl_cli.formats.tables.cells import as_cell
from bnkl_cli.formats.tables.sheet import Batch, Sheet, rows_per_batch
from bnkl_cli.model.names import clean_name
from bnkl_cli.progress import Task

if TYPE_CHECKING:
    import pandas


class Parquet(Sheet):
    line_word = "row"

    def __init__(self, stream: Any, name: str) -> None:
        from pyarrow import parquet

        super().__init__(name)
        try:
            self._file = parquet.ParquetFile(stream, buffer_size=64 * 1024, pre_buffer=False)
            self.headings = self._file.schema_arrow.names
        except (pa.ArrowException, OSError, ValueError) as error:
            raise self._damaged(error) from None

    def batches(self, positions: Collection[int]) -> Iterator[Batch]:
        names = [self.headings[at] for at in positions]
        for at in positions:
            if pa.types.is_nested(self._file.schema_arrow.field(at).type):
                raise InputError(f"{self.name}, column {self.headings[at]}: its cells are nested. Flatten it.")
        task = Task(f"Reading {self.name}", self._file.metadata.num_rows)
        first = 1
        try:
            for batch in self._file.iter_batches(rows_per_batch(len(names)), columns=names, use_threads=False):
                columns = {at: _plain(batch[name]) for at, name in zip(positions, names)}
                yield Batch(columns, first + np.arange(batch.num_rows))
                first += batch.num_rows
                task.advance(batch.num_rows)
        except (pa.ArrowException, OSError, ValueError) as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self.name}: cannot read it as Parquet; it may be damaged or cut short ({error}).")


def _plain(column: pa.Array) -> pa.Array:
    """Doubles and whole numbers as they are, and all else as the text that its CSV would have."""
    column.validate(full=True)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_float64(column.type) or pa.types.is_integer(column.type):
        return column
    if pa.types.is_boolean(column.type) or isinstance(column.type, pa.BaseExtensionType):
        return _from_series(column.to_pandas())
    return column.cast(pa.string()).fill_null("")


class Frame(Sheet):
    """A categorical column declares its states, as a factor does in R."""

    line_word = "row"

    def __init__(self, frame: "pandas.DataFrame", name: str) -> None:
        super().__init__(name)
        self._frame = frame
        self.headings = [str(heading) for heading in frame.columns]
        self.declared = {
            at: tuple(dict.fromkeys(clean_name(_label(value)) for value in kind.categories))
            for at, kind in enumerate(frame.dtypes)
            if kind == "category"
        }

    def place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, row {self._frame.index[line]}"

    def batches(self, positions: Collection[int]) -> Iterator[Batch]:
        step = rows_per_batch(len(positions))
        for start in range(0, len(self._frame), step):
            part = self._frame.iloc[start : start + step]
            yield Batch({at: _from_series(part.iloc[:, at]) for at in positions}, start + np.arange(len(part)))


def _label(value: object) -> str:
    """pandas turns whole numbers into floats to make room for a gap."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else as_cell(value)


def _from_series(series: "pandas.Series[Any]") -> pa.Array:
    if series.dtype.kind in "iuf":
        numbers = np.asarray(series)
        if numbers.itemsize > 8 or not numbers.dtype.isnative:  # Arrow takes neither
            numbers = numbers.astype(float)
        return _plain(pa.array(numbers))
    try:
        codes, values = series.factorize()
    except TypeError:
        raise InputError(f"the DataFrame, column {series.name}: its cells are nested. Flatten it.") from None
    cells = [as_cell(value) for value in values]
    if (codes < 0).any():
        codes = np.where(codes < 0, len(cells), codes)
        cells.append("")
    return pa.DictionaryArray.from_arrays(codes, pa.array(cells, pa.string()))
