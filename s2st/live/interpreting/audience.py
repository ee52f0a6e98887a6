"""A lecture's listeners. Each language in use is translated and spoken once for all of them."""

import asyncio
import contextlib
import functools
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field

from s2st.live import events
from s2st.live.interpreting.channel import Channel
from s2st.live.runtime.tasks import Tasks
from s2st.live.words import Committed, Ended

Listener = Callable[[events.Event], None]  # it must not wait
Emit = Callable[[events.Event], Awaitable[None]]

_MOST_STEPS_BEHIND = 40


@dataclass
class _Group:
    channel: Channel
    task: asyncio.Task[None]
    listeners: list[Listener] = field(default_factory=list)
    is_skipping: bool = False


class Audience:
    def __init__(self, tasks: Tasks, open_channel: Callable[[Emit, str], Channel]) -> None:
        self._tasks, self._open_channel = tasks, open_channel
        self._groups: dict[str, _Group] = {}

    @property
    def is_served(self) -> bool:
        return not any(group.channel.backlog for group in self._groups.values())

    @contextlib.contextmanager
    def joined(self, language: str, listener: Listener) -> Iterator[None]:
        if language not in self._groups:
            channel = self._open_channel(functools.partial(self._emit, language), language)
            self._groups[language] = _Group(channel, self._tasks.spawn(channel.run()))
        group = self._groups[language]
        group.listeners.append(listener)
        try:
            yield
        finally:
            group.listeners.remove(listener)
            if not group.listeners:
                self._groups.pop(language).task.cancel()
                self._tasks.changed()

    def interpret(self, event: Committed | Ended) -> None:
        """Hand the speaker's words to each language that the speaker's own channel does not do."""
        for language, group in self._groups.items():
            if isinstance(event, Ended):
                if not group.is_skipping:
                    group.channel.handle(event)
            elif language != event.settings.target_of(event.language) and self._keeps_up(language):
                group.channel.handle(event)

    def _keeps_up(self, language: str) -> bool:
        """The speaker is never held up, so a language that is far behind must leave a part out."""
        group = self._groups[language]
        if group.channel.backlog >= _MOST_STEPS_BEHIND and not group.is_skipping:
            group.is_skipping = True
            message = "The server cannot keep up in this language, so a part is left out."
            self._tell(language, events.Notice("part_left_out", message))
        elif not group.channel.backlog:
            group.is_skipping = False
        return not group.is_skipping

    def overhear(self, event: events.Event) -> None:
        """Pass on what listeners may have of the speaker's own events."""
        match event:
            case events.PartialText() | events.CommittedText():
                for language in self._groups:
                    self._tell(language, event)
            case events.TranslatedText() | events.Audio():
                self._tell(event.language, event)

    async def _emit(self, language: str, event: events.Event) -> None:
        self._tell(language, event)

    def _tell(self, language: str, event: events.Event) -> None:
        for listener in self._groups[language].listeners if language in self._groups else ():
            listener(event)
