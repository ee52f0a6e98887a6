"""`s2st talk`: the terminal client."""

import asyncio
import base64
import contextlib
import logging
import os
import secrets
import time
from argparse import Namespace
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from s2st.adaptation import library
from s2st.adaptation.voice import Voice, parse_voice
from s2st.audio.devices.duplex import Devices
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import Write, check_format, from_pcm, speech_file, to_pcm
from s2st.cli.captions import Captions
from s2st.cli.signals import stop_request
from s2st.errors import S2stError, UsageError
from s2st.hsmm.catalogue import known_language
from s2st.models.options import Options, options_among
from s2st.mt.glossary import Glossary
from s2st.pipeline.learning.keeping import free_name, loss_by_saving
from s2st.support import store
from s2st.support.outputs import check_output
from s2st.tts.registry import check_language
from s2st.web.client import Client, connected, session_url

log = logging.getLogger(__name__)

_PIECE = SAMPLE_RATE // 50  # samples of a file that are sent at a time


def run_talk(options: Namespace) -> None:
    voice = _check(options)
    with contextlib.ExitStack() as stack:
        server = None if options.url else _own_server(options, stack)
        asyncio.run(_Talk(options, voice).run(server))


def _check(options: Namespace) -> bytes | None:
    """Refuse what can be refused before anything loads. Return the voice file to start from."""
    own = options.asr or options.mt or options.device or options.prosody or options.inventory
    if options.url and (own or options.vocoder != "world"):
        raise UsageError(
            "The server at --url has its own models. "
            "Give --asr, --mt, --device, --vocoder, --prosody and --inventory to it."
        )
    if options.token and not options.url:
        log.warning("--token has no effect here: it is for the server at --url.")
    if options.two_way and options.source in (None, options.to):
        raise UsageError("--two-way needs two languages. Give --from and another --to.")
    try:
        voice = library.file_of(options.voice)
    except S2stError:
        if not options.url or Path(options.voice).suffix:
            raise
        voice = None  # a name that the server may know
    if options.glossary:
        Glossary.read(options.glossary)
    if options.input:
        decode.duration(options.input)
    if options.output:
        check_format(options.output)
        check_output(options.output, [options.input, voice, options.glossary])
    if options.save_voice:
        check_output(options.save_voice, [options.input, options.glossary])
        if options.output and options.output.resolve() == options.save_voice.resolve():
            raise UsageError("-o and --save-voice name the same file. Give each its own.")
    if not options.input:
        Devices.check()
    if voice is None:
        return None
    language = Voice.load(voice).language
    is_saved_over = (
        options.save_voice and options.save_voice.exists() and voice.samefile(options.save_voice)
    )
    if is_saved_over and options.source and known_language(options.source) != language:
        raise UsageError(
            f"{voice} was learnt in '{language}', and a voice in '{options.source}' would replace "
            "it. Give --save-voice another name."
        )
    return voice.read_bytes()


def _own_server(options: Namespace, stack: contextlib.ExitStack) -> Any:
    from s2st.live.runtime.models import Models
    from s2st.server import Server

    target, source = known_language(options.to), options.source and known_language(options.source)
    chosen = Options(**options_among(vars(options)))
    check_language(target, chosen)
    models = Models(chosen)
    stack.callback(models.close)
    for_operators = logging.getLogger("s2st.web.monitoring")
    stack.callback(for_operators.setLevel, for_operators.level)
    for_operators.setLevel(logging.WARNING)
    log.info("Loading the models.")
    if source:
        models.warm_up(source, target)
    else:
        models.warm_up_at_hand(target)
    options.token = secrets.token_urlsafe()  # other users of this machine can reach loopback too
    return Server(models, options.token)


class _Talk:
    def __init__(self, options: Namespace, voice: bytes | None) -> None:
        self._options, self._voice = options, voice
        self._devices: Devices | None = None
        self._microphone: asyncio.Queue[bytes] = asyncio.Queue()
        self._answers = self._failures = self._untranslated = 0
        self._closing = False
        self._device_fault: S2stError | None = None
        self._captions = Captions()

    async def run(self, server: Any) -> None:
        options = self._options
        parameters = {
            "from": options.source,
            "to": options.to,
            "two_way": "true" if options.two_way else None,
            "engine": options.engine,
            "pace": options.pace,
            "voice": None if self._voice else options.voice,
            "sample_rate": SAMPLE_RATE if options.input else Devices.rate,
        }
        async with contextlib.AsyncExitStack() as stack:
            stop = stack.enter_context(stop_request())
            url = options.url
            if server:
                url = (
                    f"127.0.0.1:{await stack.enter_async_context(server.listening('127.0.0.1', 0))}"
                )
            token = options.token or os.environ.get("S2ST_TOKEN")
            client = await stack.enter_async_context(connected(session_url(url, parameters), token))
            self._open_devices(stack)
            write = stack.enter_context(speech_file(options.output)) if options.output else None
            lost = await self._converse(client, write, stop)
            if lost and not self._answers:
                raise lost
            if options.input and self._answers <= self._untranslated and not stop.is_set():
                cause = (
                    "could not be translated"
                    if self._failures or self._untranslated
                    else "holds no speech"
                )
                raise S2stError(f"{options.input} {cause}. Check the recording and the languages.")
            while self._devices and self._devices.waiting_seconds and not stop.is_set():
                if not self._devices.working:
                    break
                await asyncio.sleep(0.1)
        if lost:  # raised only now, so that what was heard before it is kept
            raise lost

    def _open_devices(self, stack: contextlib.AsyncExitStack) -> None:
        if self._options.input and self._options.output:
            return
        loop = asyncio.get_running_loop()

        def hear(pcm: bytes) -> None:
            loop.call_soon_threadsafe(self._microphone.put_nowait, pcm)

        devices = Devices(None if self._options.input else hear)
        try:
            stack.enter_context(devices.opened())
            self._devices = devices
        except S2stError as error:
            if not self._options.input:
                raise
            log.warning("Showing captions only. %s", error)

    async def _converse(
        self, client: Client, write: Write | None, stop: asyncio.Event
    ) -> S2stError | None:
        """Return what ended the session, if it was not the user."""
        sending = asyncio.create_task(self._send(client, stop))
        receiving = asyncio.create_task(self._receive(client, write))
        try:
            await asyncio.wait([sending, receiving], return_when=asyncio.FIRST_COMPLETED)
            if sending.done():
                sending.result()
            await receiving
        except S2stError as error:
            return error
        finally:
            sending.cancel()
            receiving.cancel()
        if not self._closing:
            return S2stError("The server has shut down. Start it again.")
        return self._device_fault

    async def _send(self, client: Client, stop: asyncio.Event) -> None:
        await client.send("s2st.subscribe")
        await client.send(
            "session.update", session={"audio": {"input": {"transcription": {"model": "s2st"}}}}
        )
        if self._voice:
            await client.send("s2st.voice.set", voice=base64.b64encode(self._voice).decode())
        if self._options.glossary and self._options.url:  # our own server has it already
            terms = base64.b64encode(self._options.glossary.read_bytes()).decode()
            await client.send("s2st.glossary.set", glossary=terms)
        log.info("Listening. Ctrl-C ends the session.")
        async for pcm in self._file() if self._options.input else self._heard(stop):
            await client.send_audio(pcm)
            if stop.is_set():
                break
        self._closing = True
        await client.send("s2st.input.commit")
        if self._options.save_voice:
            await client.send("s2st.voice.get")
        await client.send("session.close")

    async def _file(self) -> AsyncIterator[bytes]:
        due = time.monotonic()
        for samples in decode.stream(self._options.input):
            for start in range(0, len(samples), _PIECE):
                piece = samples[start : start + _PIECE]
                due += len(piece) / SAMPLE_RATE
                await asyncio.sleep(due - time.monotonic())
                yield to_pcm(piece).tobytes()

    async def _heard(self, stop: asyncio.Event) -> AsyncIterator[bytes]:
        while not stop.is_set():
            if self._devices and not self._devices.working:
                self._device_fault = S2stError(
                    "The sound device has stopped. Check it, and start again."
                )
                return
            with contextlib.suppress(TimeoutError):  # an unplugged microphone must not block Ctrl-C
                yield await asyncio.wait_for(self._microphone.get(), 0.5)

    async def _receive(self, client: Client, write: Write | None) -> None:
        async for event in client.events():
            match event["type"]:
                case "s2st.transcript.partial":
                    self._captions.guess(event["text"])
                case "session.input_transcript.delta":
                    self._captions.commit(event["delta"])
                case "session.output_transcript.delta":
                    self._captions.translate(event["delta"])
                    self._answers += 1
                case "session.output_audio.delta":
                    if write:
                        write(from_pcm(event["delta"]))
                    if self._devices:
                        self._devices.play(event["delta"])
                case "s2st.voice":
                    self._save(event["voice"])
                case "s2st.notice":
                    self._captions.clear()
                    log.warning("%s", event["message"])
                    if event["code"] == "untranslated":  # whose own words come as an answer
                        self._untranslated += 1
                case "session.closed":
                    self._captions.flush()
                case "error":
                    self._captions.flush()
                    log.warning("%s", event["error"]["message"])
                    self._failures += 1

    def _save(self, voice: bytes | None) -> None:
        if not voice:
            log.warning("No voice was learnt, so none is saved. Speak for longer next time.")
            return
        path = self._options.save_voice
        if loss := loss_by_saving(parse_voice(voice, "The learnt voice"), path):
            path = free_name(path)
            log.warning("%s So both are kept. `s2st adapt` can join two of one language.", loss)
        store.write_bytes(path, voice, private=True)
        log.info("Saved the voice as %s.", path)
