"""Long computations say how far they are; whoever shows progress listens."""

from collections.abc import Callable
from contextvars import ContextVar

Listener = Callable[[str, float, float | None], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class Task:
    """A stage of work. Its total is None where it is not known."""

    def __init__(self, label: str, total: float | None = None) -> None:
        self._label, self._total, self._done = label, total, 0.0
        self._listener = listener.get()
        self.advance(0)

    def advance(self, amount: float = 1) -> None:
        if self._listener:
            self._done += amount
            self._listener(self._label, self._done, self._total)
