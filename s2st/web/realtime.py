"""A translation session over a socket, in the events of OpenAI's Realtime translation API."""

import asyncio
import secrets
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from s2st.adaptation import library
from s2st.adaptation.voice import Voice, parse_voice, voice_bytes
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.errors import S2stError
from s2st.hsmm.catalogue import known_language
from s2st.live import events
from s2st.live.runtime.models import Models
from s2st.live.runtime.workers import on_own_thread
from s2st.live.session import Session
from s2st.live.settings import Settings, pace_named
from s2st.mt.glossary import Glossary
from s2st.web import limits, messages
from s2st.web.lecture import Lecture
from s2st.web.limits import Refusal
from s2st.web.link import Buffer, Link
from s2st.web.messages import Message
from s2st.web.reporting import Reporter

_PIECE_SECONDS = 0.2  # a long message is heard in turns, so that it holds up nobody
_USUAL_STRENGTH = 0.5  # of noise reduction
_CLOSE = {"type": "session.close"}


def _source(name: str | None) -> str | None:
    return None if name in (None, "", "auto") else known_language(name or "")


def _offered_voice(event: Message) -> Voice | Path | None:
    """Return uploaded bytes or a saved voice. A name is looked up, and never taken for a path."""
    if "voice" in event:
        return parse_voice(messages.decode_bytes(event, "voice"), "The upload")
    if "name" not in event:
        raise S2stError("s2st.voice.set needs a voice in base64, or the name of a saved one.")
    return None if event["name"] == library.AVERAGE else library.path_of(event["name"])


class Realtime:
    """Reading, acting and writing run apart, so that a slow one does not stop the others."""

    def __init__(
        self,
        link: Link,
        models: Models,
        query: Mapping[str, str],
        usual: Settings,
        lectures: dict[str, Lecture],
    ) -> None:
        """`usual` holds the operator's defaults, and `lectures` the server's, by their keys."""
        self._usual, self._lectures = usual, lectures
        self._lecture: Lecture | None = None
        self._link, self._models, self._query = link, models, query
        self._rate = limits.sample_rate(query.get("sample_rate", OUTPUT_RATE))
        self._piece = int(2 * self._rate * _PIECE_SECONDS)  # bytes
        seconds = link.limits.buffered_seconds
        self._inbox: Buffer[Message | bytes] = Buffer(seconds * 2 * self._rate)
        self._outbox: Buffer[str | None] = Buffer(seconds * 2 * OUTPUT_RATE * 4 / 3)
        link.busy = lambda: len(self._inbox) > 0
        self._session = Session(models, usual, self._rate, self._tell)
        self._id = f"sess_{secrets.token_hex(10)}"
        self._input: Message = {"transcription": None, "noise_reduction": None}
        self._reporter = Reporter()

    async def serve(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._write())
            async with self._session.running():
                await self._configure()
                await self._send("session.created", session=self._described())
                reader = group.create_task(self._read())
                try:
                    await self._act()
                finally:
                    self._end_lecture()
                reader.cancel()
            await self._send("session.closed")
            await self._outbox.put(None, 0)

    async def _configure(self) -> None:
        query = self._query
        voice = query.get("voice")
        target = known_language(query.get("to") or self._usual.target)
        own = voice != library.AVERAGE
        two_way = query.get("two_way", "").lower() in ("1", "true")
        await self._session.update(
            replace(
                self._usual,
                target=target,
                source=_source(query.get("from")),
                engine=query.get("engine"),
                own_voice=own,
                two_way=two_way,
                pace=pace_named(query.get("pace"), self._usual.pace),
            )
        )
        if voice and own:
            await self._session.start_from(_offered_voice({"name": voice}))

    def _described(self) -> Message:
        return {
            "id": self._id,
            "type": "translation",
            "model": self._query.get("model", "s2st")[:100],
            "expires_at": int(self._link.expires_at),
            "audio": {"input": self._input, "output": {"language": self._session.settings.target}},
        }

    async def _read(self) -> None:
        while (message := await self._link.receive()) is not None:
            event: Message = {}
            try:
                if isinstance(message, str):
                    event = messages.parse(message)
                    messages.check(event)
                    if event["type"] != "session.input_audio_buffer.append":
                        await self._inbox.put(event, len(message))
                        if event["type"] == "session.close":
                            return
                        continue
                    message = messages.decode_bytes(event, "audio")
            except Refusal as refusal:
                await self._put(messages.error_event(refusal, event.get("event_id")))
                continue
            for start in range(0, len(message), self._piece):
                piece = message[start : start + self._piece]
                await self._inbox.put(piece, len(piece))
        await self._inbox.put(_CLOSE, 0)

    async def _act(self) -> None:
        while True:
            item = await self._inbox.get()
            if isinstance(item, bytes):
                # A piece costs a turn of a thread, so a session that is behind joins them.
                while len(item) < self._piece and isinstance(more := self._inbox.peek(), bytes):
                    item += more
                    await self._inbox.get()
                await self._session.feed(item, more_waiting=isinstance(self._inbox.peek(), bytes))
            elif item["type"] == "session.close":
                await self._session.drain()
                return
            else:
                try:
                    await self._obey(item)
                except S2stError as error:
                    await self._put(messages.error_event(error, item.get("event_id")))

    async def _obey(self, event: Message) -> None:
        session, settings = self._session, self._session.settings
        match event["type"]:
            case "session.update":
                audio = event["session"].get("audio", {})
                target = known_language(audio.get("output", {}).get("language", settings.target))
                given = audio.get("input", {})
                reduction = self._noise_reduction(given)
                share = reduction.get("strength", _USUAL_STRENGTH) if reduction else 0.0
                await session.update(replace(settings, target=target, noise_reduction=share))
                self._input["noise_reduction"] = reduction
                self._update_transcription(given)
                await self._send("session.updated", session=self._described())
            case "s2st.session.update":
                await session.update(
                    replace(
                        settings,
                        target=known_language(event.get("to", settings.target)),
                        source=_source(event.get("from", settings.source)),
                        own_voice=event.get("own_voice", settings.own_voice),
                        learning=event.get("learning", settings.learning),
                        two_way=event.get("two_way", settings.two_way),
                        pace=pace_named(event.get("pace"), settings.pace),
                        push_to_talk=event.get("push_to_talk", settings.push_to_talk),
                    )
                )
                await self._send("session.updated", session=self._described())
            case "s2st.glossary.set":
                glossary = self._usual.glossary
                if event["glossary"] is not None:
                    data = messages.decode_bytes(event, "glossary")
                    glossary = await self._models.workers.run(Glossary.parse, data)
                await session.update(replace(settings, glossary=glossary))
                languages = list(glossary.languages)
                await self._send("s2st.glossary", terms=len(glossary.rows), languages=languages)
            case "s2st.lecture.start":
                self._lecture = self._lecture or Lecture(session)
                self._lectures[self._lecture.key] = self._lecture
                await self._send("s2st.lecture", key=self._lecture.key)
            case "s2st.lecture.stop":
                self._end_lecture()
                await self._send("s2st.lecture", key=None)
            case "s2st.subscribe":
                self._reporter.is_subscribed = True
                await self._tell(events.VoiceChanged(session.voice.seconds if session.voice else 0))
            case "s2st.input.commit":
                await session.commit()
            case "s2st.voice.reset":
                await session.start_from(None)
            case "s2st.voice.set":
                await session.start_from(await on_own_thread(_offered_voice, event))
            case "s2st.voice.get":
                voice = await session.learnt_voice() if event.get("wait", True) else session.voice
                packed = await on_own_thread(voice_bytes, voice) if voice else None
                await self._send("s2st.voice", voice=packed and messages.encode_bytes(packed))

    def _update_transcription(self, given: Message) -> None:
        if "transcription" in given:
            asked = given["transcription"]
            self._input["transcription"] = (
                None if asked is None else {"model": asked.get("model", "s2st")[:100]}
            )
            self._reporter.transcribes = asked is not None

    def _noise_reduction(self, given: Message) -> Message | None:
        """Return the setting as it stands after an update, which may name only a part of it."""
        before = self._input["noise_reduction"]
        if (asked := given.get("noise_reduction", before)) is None:
            return None
        merged = (before or {}) | asked
        return {name: merged[name] for name in ("type", "strength") if name in merged}

    async def _tell(self, event: events.Event) -> None:
        for text in self._reporter.messages(event):
            await self._put(text)

    def _end_lecture(self) -> None:
        if self._lecture:
            self._lectures.pop(self._lecture.key).end()
            self._lecture = None

    async def _send(self, kind: str, **fields: Any) -> None:
        await self._put(messages.event(kind, **fields))

    async def _put(self, text: str) -> None:
        await self._outbox.put(text, len(text))

    async def _write(self) -> None:
        while (text := await self._outbox.get()) is not None:
            await self._link.send(text)
