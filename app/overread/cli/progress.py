"""A progress bar on a terminal, and silence in a script."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar, and yield a function that takes the share done, from 0 to 1."""
    if not sys.stderr.isatty():
        yield lambda share_done: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=1)
        yield lambda share_done: bar.update(task, completed=share_done)
