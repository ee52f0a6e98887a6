"""A session's tasks, and their way of waiting for each other."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any


class Tasks:
    def __init__(self, ended: Callable[["Tasks"], None]) -> None:
        self._ended = ended
        self._running: set[asyncio.Task[None]] = set()
        self._change = asyncio.Event()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """A task's error ends the block, and the block's end cancels every task."""
        async with asyncio.TaskGroup() as self._group:
            try:
                yield
            finally:
                self._ended(self)
                for task in self._running:
                    task.cancel()

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = self._group.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        return task

    def changed(self) -> None:
        """Make all who wait look at their condition again."""
        self._change.set()
        self._change = asyncio.Event()

    async def until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            await self._change.wait()
