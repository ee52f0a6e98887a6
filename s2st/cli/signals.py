"""Ctrl-C and SIGTERM as an asyncio event, on every system."""

import asyncio
import contextlib
import signal
from collections.abc import Iterator


@contextlib.contextmanager
def stop_request() -> Iterator[asyncio.Event]:
    """The first signal sets the event, to end in good order. A second interrupts at once."""
    loop, asked = asyncio.get_running_loop(), asyncio.Event()

    def handle(*_: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        loop.call_soon_threadsafe(asked.set)

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
