"""The models in memory. Whoever holds a `LoadedModels` owns them, and can give them back."""

import contextlib
import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Loads = dict[Hashable, Future[Any]]

_met: ContextVar[Loads | None] = ContextVar("met", default=None)


class StillLoading(BaseException):
    """It is no `Exception`, so that it passes the handlers of the work that it interrupts."""

    def __init__(self, future: Future[Any]) -> None:
        self.future = future


@contextlib.contextmanager
def without_waiting(met: Loads) -> Iterator[None]:
    """In this block, a model that is not ready loads on its own thread, and raises `StillLoading`.

    The caller runs the block again when that is over. `met` then tells it of a load that failed.
    """
    token = _met.set(met)
    try:
        yield
    finally:
        _met.reset(token)


class LoadedModels:
    """Any number of threads may share it. Each waits for the model that it needs, and no other."""

    def __init__(self) -> None:
        self._loads: Loads = {}

    def once(self, key: Hashable, load: Callable[[], T]) -> T:
        """Return what `load` gave for this key. After a failure, the next caller tries again."""
        met, own = _met.get(), Future[T]()
        own.set_running_or_notify_cancel()  # so that one who stops waiting cannot cancel it
        future: Future[T] = met[key] if met and key in met else self._loads.setdefault(key, own)
        if met is not None and not future.done():
            met[key] = future
            if future is own:
                threading.Thread(target=self._load, args=(key, load, own), daemon=True).start()
            raise StillLoading(future)
        if future is own:
            self._load(key, load, own)
        return future.result()

    def _load(self, key: Hashable, load: Callable[[], T], future: Future[T]) -> None:
        try:
            future.set_result(load())
        except BaseException as error:
            self._loads.pop(key, None)
            future.set_exception(error)

    def clear(self) -> None:
        self._loads.clear()
