"""Output for people. Users' text is printed as it is, never read as markup."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def say_outcome(text: str, good: bool) -> None:
    out.print(text, style="bold green" if good else "bold red")


def table(*headings: str) -> Table:
    """The first column is text and the rest are figures."""
    result = Table(box=None, pad_edge=False, header_style="bold")
    for index, heading in enumerate(headings):
        result.add_column(heading, justify="right" if index else "left")
    return result


@contextmanager
def progress_bar(
    title: str, total: float | None, unit: str = ""
) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes how much is done. Without a total the bar only pulses."""
    done = "{task.completed:.0f}" + (f"/{total:g}" if total else "") + unit
    columns = TextColumn(title, markup=False), BarColumn(), TextColumn(done), TimeElapsedColumn()
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as progress:
        task = progress.add_task(title, total=total)
        yield lambda completed: progress.update(task, completed=completed)
