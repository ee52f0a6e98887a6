"""What a second of a session's sound has lately cost, and so what one more session would."""

import time
from collections import deque
from collections.abc import Callable, Hashable

from s2st.support.machine import cores

_RECENT_SECONDS = 15
_LEAST_SOUND_SECONDS = 5  # less says nothing of the cost


class Load:
    """Costs go by the sound, not the clock: a file that is sent fast counts as one speaker."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._work: deque[tuple[float, float]] = deque()  # when, and seconds on a thread
        self._sound: deque[tuple[float, float]] = deque()  # when, and seconds
        self._senders: dict[Hashable, float] = {}  # when each was last heard

    def worked(self, seconds: float) -> None:
        self._add(self._work, seconds)

    def heard(self, sender: Hashable, seconds: float) -> None:
        self._add(self._sound, seconds)
        self._senders[sender] = self._clock()

    def forget(self, sender: Hashable) -> None:
        self._senders.pop(sender, None)

    def _add(self, entries: deque[tuple[float, float]], seconds: float) -> None:
        now = self._clock()
        entries.append((now, seconds))
        while entries[0][0] <= now - _RECENT_SECONDS:
            entries.popleft()

    def _total(self, entries: deque[tuple[float, float]]) -> float:
        since = self._clock() - _RECENT_SECONDS
        return sum(seconds for when, seconds in entries if when > since)

    def with_one_more(self) -> float:
        """Return the share of the cores that those who send sound and one more would need."""
        if (sound := self._total(self._sound)) < _LEAST_SOUND_SECONDS:
            return 0.0
        since = self._clock() - _RECENT_SECONDS
        senders = sum(when > since for when in self._senders.values())
        return self._total(self._work) / sound * (senders + 1) / cores()
