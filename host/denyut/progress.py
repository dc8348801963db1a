"""Progress on stderr, for work that turns out to be long."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from time import monotonic
from typing import TypeVar

Item = TypeVar("Item")

_QUIET_S = 1.5
_REDRAW_S = 0.2
_LOG_EVERY_S = 15.0
_BAR_WIDTH = 24
_CLEAR_LINE = "\r\x1b[K"

_hidden = False


def _describe(description: str, done: int, total: int | None, elapsed_s: float) -> str:
    if not total:
        return f"{description}: {done} done in {elapsed_s:.0f} s"
    share = min(done / total, 1.0)
    bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
    return f"{description} [{bar}] {share:.0%}, about {elapsed_s / share - elapsed_s:.0f} s left"


def hide_progress() -> None:
    """For a worker process, whose bars would fight with its parent's."""
    global _hidden
    _hidden = True


def clear_bar() -> None:
    """Make room for output that may go to the same terminal."""
    if sys.stdout.isatty() and sys.stderr.isatty():
        print(end=_CLEAR_LINE, file=sys.stderr, flush=True)


def track(
    iterable: Iterable[Item],
    description: str,
    total: int | None = None,
    *,
    size: Callable[[Item], int] = lambda _: 1,
) -> Iterator[Item]:
    """Yield the items. A terminal gets a bar that vanishes at the end, a log a line at times."""
    if total is None and isinstance(iterable, Sized):
        total = len(iterable)
    terminal = sys.stderr.isatty()
    start = monotonic()
    due = start + (_QUIET_S if terminal else _LOG_EVERY_S)
    done, drawn = 0, False
    try:
        for item in iterable:
            yield item
            done, now = done + size(item), monotonic()
            if now >= due and done and not _hidden:
                line = _describe(description, done, total, now - start)
                # The cursor goes back to the margin, so that a warning overwrites the bar.
                sys.stderr.write(f"{_CLEAR_LINE}{line}\r" if terminal else f"{line}\n")
                sys.stderr.flush()
                due, drawn = now + (_REDRAW_S if terminal else _LOG_EVERY_S), terminal
    finally:
        if drawn:
            sys.stderr.write(_CLEAR_LINE)
