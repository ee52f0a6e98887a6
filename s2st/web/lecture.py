"""A lecture: a session that others listen to, each in a language of their choice."""

import asyncio
import contextlib
import secrets
from collections import deque
from collections.abc import Iterator

from s2st.audio.io.encode import OUTPUT_RATE
from s2st.hsmm.catalogue import known_language
from s2st.live import events
from s2st.live.session import Session
from s2st.web import messages
from s2st.web.limits import Refusal
from s2st.web.link import Link
from s2st.web.reporting import Reporter

_BYTES_A_SECOND = 2 * OUTPUT_RATE * 4 / 3  # of sound in base64


class _Seat:
    """What one listener has yet to be sent. The listeners of a language share the texts."""

    def __init__(self, capacity: float) -> None:
        self._capacity, self._size = capacity, 0
        self._texts: deque[str] = deque()
        self._filled = asyncio.Event()
        self._has_overflowed = self._is_over = False

    def put(self, text: str) -> None:
        self._has_overflowed |= self._size > self._capacity
        if not self._has_overflowed:
            self._texts.append(text)
            self._size += len(text)
        self._filled.set()

    def end(self) -> None:
        self._is_over = True
        self._filled.set()

    async def get(self) -> str | None:
        """Return the next message, or None when the lecture is over."""
        while not (self._texts or self._is_over):
            self._filled.clear()
            await self._filled.wait()
        if self._has_overflowed:
            raise Refusal("output_stalled", "This connection is too slow. Connect again.")
        if not self._texts:
            return None
        self._size -= len(self._texts[0])
        return self._texts.popleft()


class _Row:
    """The seats of one language. Each event is written out once for all of them."""

    def __init__(self) -> None:
        self.seats: list[_Seat] = []
        self.membership = contextlib.ExitStack()
        self._reporter = Reporter(transcribes=True, is_subscribed=True)

    def hear(self, event: events.Event) -> None:
        for text in self._reporter.messages(event):
            for seat in self.seats:
                seat.put(text)


class Lecture:
    def __init__(self, session: Session) -> None:
        self.key = secrets.token_urlsafe(24)
        self._session = session
        self._rows: dict[str, _Row] = {}
        self._is_over = False

    def end(self) -> None:
        self._is_over = True
        for row in self._rows.values():
            row.membership.close()
            for seat in row.seats:
                seat.end()

    @contextlib.contextmanager
    def _seated(self, language: str, seat: _Seat) -> Iterator[None]:
        if language not in self._rows:
            row = self._rows[language] = _Row()
            row.membership.enter_context(self._session.audience.joined(language, row.hear))
        row = self._rows[language]
        row.seats.append(seat)
        try:
            yield
        finally:
            row.seats.remove(seat)
            if not row.seats:
                self._rows.pop(language).membership.close()

    async def serve(self, link: Link, language: str | None) -> None:
        """Send a listener captions and sound until the lecture ends."""
        language = known_language(language or self._session.settings.target)
        await self._session.prepare_for_listeners(language)
        if self._is_over:
            raise Refusal("lecture_over", "This lecture is over. Ask the speaker for a new link.")
        seat = _Seat(link.limits.listener_seconds * _BYTES_A_SECOND)
        seat.put(messages.event("s2st.listening", language=language))
        with self._seated(language, seat):
            async with asyncio.TaskGroup() as group:
                refusing = group.create_task(_refuse_input(link))
                while (text := await seat.get()) is not None:
                    await link.send(text)
                refusing.cancel()
        await link.send(messages.event("session.closed"))


async def _refuse_input(link: Link) -> None:
    await link.socket.recv()
    raise Refusal("listeners_only_listen", "A listener can send nothing. Connect again to listen.")
