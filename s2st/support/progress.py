"""Progress bars on standard error, shown when the `s2st` logger would show information."""

import contextlib
import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from tqdm import tqdm

from s2st.errors import Cancelled

T = TypeVar("T")

Progress = Callable[[str, float], None]  # it gets the name of a step, and the share of it done
_TELLING_SECONDS = 0.3


@dataclass(frozen=True)
class _Watcher:
    tell: Progress | None = None
    cancel: threading.Event | None = None


_watcher: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@contextlib.contextmanager
def watched(tell: Progress | None, cancel: threading.Event | None = None) -> Iterator[None]:
    """In this block, progress goes to `tell`, and raises `Cancelled` once `cancel` is set."""
    token = _watcher.set(_Watcher(tell, cancel))
    try:
        check()
        yield
    finally:
        _watcher.reset(token)


def check() -> None:
    if (watcher := _watcher.get()) and watcher.cancel and watcher.cancel.is_set():
        raise Cancelled("The call was cancelled.")


def result_of(future: Future[T]) -> T:
    """Wait for another thread, unless the call is cancelled."""
    while not wait([future], timeout=0.1).done:
        check()
    return future.result()


class _Bar(tqdm):
    """It tells a program that shows progress by itself, and else draws itself."""

    def __init__(self, label: str, total: float | None, **style: Any) -> None:
        watcher = _watcher.get()
        self._tell, self._label, self._told_at = watcher and watcher.tell, label, -math.inf
        super().__init__(
            desc=label, total=total, **style | ({"disable": True} if self._tell else {})
        )

    def update(self, n: float | None = 1) -> None:
        if self.disable:
            self.n += n
        super().update(n)
        share = min(self.n / self.total, 1.0) if self.total else 0.0
        if self._tell and time.monotonic() - self._told_at >= _TELLING_SECONDS * (share < 1):
            self._told_at = time.monotonic()
            self._tell(self._label, share)
        check()


def bar(label: str, total: float | None, unit: str = "") -> "tqdm[Any]":
    """Return a bar to `update`. It appears only once the work has proved to be long."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    counts = "{n:.0f}/{total:.0f}{unit} {bar} {remaining} left" if total else "{n:.0f}{unit}"
    return _Bar(
        label,
        total,
        unit=unit,
        bar_format="{desc}: " + counts,
        disable=not logging.getLogger("s2st").isEnabledFor(logging.INFO),
        leave=not terminal,
        delay=1 if terminal else 10,
        mininterval=0.2 if terminal else 10,
    )


def track(items: Iterable[T], label: str, total: int) -> Iterator[T]:
    with contextlib.closing(bar(label, total)) as progress:
        progress.update(0)
        for item in items:
            yield item
            progress.update()
