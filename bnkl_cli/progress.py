"""Long computations say how far they are; whoever shows progress listens."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[["Task"], None] | None] = ContextVar("listener", default=None)


class Task:
    """A stage of work. Its total is None where it is not known. An `outer` one is made of other stages."""

    def __init__(self, label: str, total: float | None = None, *, outer: bool = False) -> None:
        self.label = label
        self.total = total
        self.outer = outer
        self.done = 0.0
        if listen := listener.get():
            listen(self)

    def advance(self, amount: float = 1) -> None:
        self.done += amount
