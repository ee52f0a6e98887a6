"""How late a session is, for sound that may come faster than real time, or with gaps."""

import time


class InputClock:
    """Sound is due when it came, or when a speaker could have got that far, whichever is later."""

    def __init__(self) -> None:
        self._seconds = 0.0  # of input
        self._origin = time.monotonic()  # when the input began, had it come without gaps

    def advance(self, seconds: float) -> None:
        self._seconds += seconds
        self._origin = max(self._origin, time.monotonic() - self._seconds)

    def lateness(self, moment: float) -> float:
        """Return the seconds since a `moment` of the input was due."""
        return time.monotonic() - self._origin - moment
