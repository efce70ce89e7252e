"""How a compile tells of its progress. The command line can import this without loading Numba."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

NOTICE = "compiling vision for this computer. It takes a minute or more, once."

# It is given how many functions are to be compiled, and yields a callback for how many are done.
Display = Callable[[int], AbstractContextManager[Callable[[int], None]]]


@contextmanager
def _one_warning(total: int) -> Iterator[Callable[[int], None]]:
    warnings.warn(NOTICE, stacklevel=1)
    yield lambda done: None


display: ContextVar[Display] = ContextVar("display", default=_one_warning)


@contextmanager
def shown_by(other: Display) -> Iterator[None]:
    """Within this block, a compile uses the `other` display."""
    token = display.set(other)
    try:
        yield
    finally:
        display.reset(token)
