"""How much memory and work a computation may take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bnkl_cli.errors import LimitError
from bnkl_cli.wording import byte_size, magnitude

CELL_BYTES = 8
MOST_AXES = 48  # NumPy allows 64, and einsum 52
DEFAULT_MAX_MEMORY = 2 * 1024**3
DEFAULT_MAX_WORK = 1e11
# Work is counted in cells: one table entry read or written, about two nanoseconds.
CELLS_PER_SECOND = 5e8
ESTIMATE_INSTEAD = "estimate it with --method monte-carlo"
SPARSE_INSTEAD = "use --method sparse, which is exact too"


def table_cells(shape: Sequence[int]) -> float:
    """The size of a table. One with too many axes counts as too large, even if they have length 1."""
    if len(shape) > MOST_AXES:
        shape = [max(size, 2) for size in shape]
    return math.prod(shape, start=1.0)


class Limits(NamedTuple):
    max_memory: int = DEFAULT_MAX_MEMORY
    max_work: float = DEFAULT_MAX_WORK

    @property
    def max_cells(self) -> int:
        return self.max_memory // CELL_BYTES

    def with_work_at_most(self, work: float) -> "Limits":
        return self._replace(max_work=min(self.max_work, work))

    def check(self, task: str, *, cells: float, work: float, instead: str = ESTIMATE_INSTEAD) -> None:
        """Refuse a task that holds `cells` at once or takes `work`, before it starts."""
        if cells > self.max_cells:
            raise self.too_little_memory(task, cells, instead)
        if work > self.max_work:
            raise self.too_much_work(task, work, instead)

    def too_little_memory(self, task: str, cells: float, instead: str = ESTIMATE_INSTEAD) -> LimitError:
        return LimitError(
            f"{task} needs {byte_size(cells * CELL_BYTES)} of memory, and the limit is "
            f"{byte_size(self.max_memory)}. Raise --max-memory, or {instead}."
        )

    def too_much_work(self, task: str, work: float, instead: str = ESTIMATE_INSTEAD) -> "TooMuchWork":
        return TooMuchWork(
            f"{task} is predicted to take {magnitude(work)} cells of work or more, and the limit is "
            f"{magnitude(self.max_work)}. Raise --max-work, or {instead}.",
            work,
        )


class TooMuchWork(LimitError):
    def __init__(self, message: str, work: float = 0.0) -> None:
        super().__init__(message)
        self.work = work
