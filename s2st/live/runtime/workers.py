"""The threads that all live sessions share, and the metrics of their work."""

import asyncio
import contextlib
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Literal, TypeVar, get_args

from prometheus_client import CollectorRegistry, Gauge, Histogram

from s2st.live.runtime.load import Load
from s2st.models.loaded import Loads, StillLoading, without_waiting
from s2st.support.machine import cores, release_memory

T = TypeVar("T")
Stage = Literal["endpointing", "recognition", "translation", "synthesis", "learning", "listeners"]

_BUCKETS = (0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 30)
_RECENT_SECONDS = 10


def _started(threads: int, name: str) -> ThreadPoolExecutor:
    """Return a pool with all its threads, so that their number says nothing of past load."""
    pool, together = ThreadPoolExecutor(threads, name), threading.Barrier(threads)
    list(pool.map(lambda _: together.wait(), range(threads)))
    return pool


async def _without_holding_a_thread(pool: ThreadPoolExecutor, work: Callable[[], T]) -> T:
    """Work that meets a model which is not loaded gives up its thread, and is begun again later."""
    met: Loads = {}

    def attempt() -> T | Future[Any]:
        try:
            with without_waiting(met):
                return work()
        except StillLoading as loading:
            return loading.future

    while isinstance(result := await asyncio.wrap_future(pool.submit(attempt)), Future):
        with contextlib.suppress(Exception):  # the next attempt meets it
            await asyncio.wrap_future(result)
    return result


async def on_own_thread(work: Callable[..., T], *arguments: Any) -> T:
    """Do one client's long work where nobody queues behind it."""
    pool = ThreadPoolExecutor(1, "s2st-client")
    try:
        return await asyncio.wrap_future(pool.submit(work, *arguments))
    finally:
        pool.shutdown(wait=False)


class Workers:
    """Call it from the event loop alone. Work that is cancelled while it waits is never done."""

    def __init__(self) -> None:
        self._quick = _started(16, "s2st")
        # More networks at once than cores would only make each of them later.
        networks = max(cores(), 2)
        self._pools: dict[Stage, ThreadPoolExecutor] = {
            "endpointing": self._quick,
            "recognition": _started(networks, "s2st-recognition"),
            "translation": _started(networks, "s2st-translation"),
            "synthesis": self._quick,
            # One thread, so that learning never takes more than a core from the path of the sound.
            "learning": _started(1, "s2st-learning"),
            # The same for the languages that only a lecture's listeners hear.
            "listeners": _started(max(cores() // 2, 1), "s2st-listeners"),
        }
        self._under_way: Counter[Stage] = Counter()
        self._waits: deque[tuple[float, float]] = deque(maxlen=1000)  # when each ended, and seconds
        self.load = Load()
        self.registry = CollectorRegistry()
        self._working = self._histogram("stage_seconds", "Time of one step of a stage.", "stage")
        self._waiting = self._histogram("stage_wait_seconds", "A step's time in queue.", "stage")
        self._queue = Gauge(
            "s2st_stage_queue", "Steps waiting or under way.", ["stage"], registry=self.registry
        )
        self.first_audio = self._histogram(
            "first_audio_seconds", "From a clause's last word to its first audio."
        )
        for stage in get_args(Stage):
            for metric in (self._working, self._waiting, self._queue):
                metric.labels(stage)

    def _histogram(self, name: str, meaning: str, *labels: str) -> Histogram:
        return Histogram(f"s2st_{name}", meaning, labels, registry=self.registry, buckets=_BUCKETS)

    async def run(self, work: Callable[..., T], *arguments: Any) -> T:
        """Do short work that belongs to no stage."""
        return await _without_holding_a_thread(self._quick, lambda: work(*arguments))

    async def step(
        self, stage: Stage, work: Callable[..., T], *arguments: Any, gives_way: bool = False
    ) -> T:
        """Work that `gives_way` when the machine is busy is no part of its load."""
        pool, queued, began = self._pools[stage], time.monotonic(), None

        def timed() -> T:
            nonlocal began
            now = began = time.monotonic()
            self._waiting.labels(stage).observe(now - queued)
            if stage in ("recognition", "translation"):
                self._waits.append((now, now - queued))
            with self._working.labels(stage).time():
                return work(*arguments)

        self._under_way[stage] += 1
        try:
            with self._queue.labels(stage).track_inprogress():
                return await _without_holding_a_thread(pool, timed)
        finally:
            self._under_way[stage] -= 1
            if began is not None and not gives_way:
                self.load.worked(time.monotonic() - began)

    @property
    def has_time_to_spare(self) -> bool:
        """Whether one more reading would leave half of the cores to the work that must be done."""
        return self._under_way["recognition"] < max(cores() // 2, 1)

    @property
    def recent_wait(self) -> float:
        """The mean seconds that recognition and translation have lately waited for a core."""
        since = time.monotonic() - _RECENT_SECONDS
        waits = [seconds for ended, seconds in self._waits.copy() if ended > since]
        return sum(waits) / max(len(waits), 1)

    def tidy(self) -> None:
        """Hand freed memory back, once the example under way has let go of its own."""
        with contextlib.suppress(RuntimeError):  # the pools are closed already
            self._pools["learning"].submit(release_memory)

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(wait=False, cancel_futures=True)
