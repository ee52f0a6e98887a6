import asyncio
import base64
import contextlib
import json

import pytest
from websockets.exceptions import ConnectionClosed

from s2st.audio.io.encode import to_pcm
from tests.live.script import say
from tests.web.conftest import Peer


async def invite(speaker):
    await speaker.send("s2st.lecture.start")
    return (await speaker.until("s2st.lecture"))["key"]


async def join(stack, live, key, language):
    socket = await stack.enter_async_context(live.connect(f"key={key}&to={language}", "/v1/listen"))
    await (listener := Peer(socket)).until("s2st.listening")
    return listener


async def refusal(live, query):
    async with live.connect(query, "/v1/listen") as socket:
        return json.loads(await socket.recv())["error"]["code"]


async def test_fifty_listeners_share_one_translation_for_each_language(serving, scripted):
    async with contextlib.AsyncExitStack() as stack:
        live = await stack.enter_async_context(serving("sesame", models=scripted, sessions=1))
        speaker = await stack.enter_async_context(live.peer("token=sesame", subscribe=True))
        key = await invite(speaker)
        languages = ["de", "fr"] * 25
        listeners = [await join(stack, live, key, language) for language in languages]
        await speaker.speak(say("Good night. 1"), size=10**6)
        await speaker.finish()
        for listener, language in zip(listeners, languages, strict=True):
            await listener.until("session.closed")
            assert listener.text("input") == "Good night."
            assert listener.text("output") == f"{language}:GOOD {language}:NIGHT."
            assert listener.sound() == speaker.sound() != b""
            assert not [event for event in listener.events if "voice" in event["type"]]
        assert await refusal(live, f"key={key}") == "lecture_over"
    assert sorted(scripted.translated) == [("de", "Good night."), ("fr", "Good night.")]
    assert len(scripted.said) == 2


async def test_a_listener_needs_the_key_and_can_send_nothing(serving, scripted):
    async with contextlib.AsyncExitStack() as stack:
        live = await stack.enter_async_context(serving(models=scripted, listeners=2))
        speaker = await stack.enter_async_context(live.peer())
        key = await invite(speaker)
        assert len(key) >= 32
        assert await refusal(live, "key=") == await refusal(live, "key=wrong") == "lecture_over"
        assert await refusal(live, f"key={key}&to=xx") == "invalid_value"
        listeners = [await join(stack, live, key, "de") for _ in range(2)]
        assert await refusal(live, f"key={key}") == "too_many_listeners"
        messages = (to_pcm(say("Hello there. 1")).tobytes(), '{"type": "s2st.voice.get"}')
        for listener, message in zip(listeners, messages, strict=True):
            await listener.socket.send(message)
            assert (await listener.until("error"))["error"]["code"] == "listeners_only_listen"
        await speaker.send("s2st.lecture.stop")
        assert (await speaker.until("s2st.lecture"))["key"] is None
        assert await invite(speaker) != key
        await speaker.finish()
    assert not speaker.text("input")


async def test_a_listener_that_does_not_read_delays_nobody_and_is_let_go(serving, scripted):
    async with contextlib.AsyncExitStack() as stack:
        live = await stack.enter_async_context(serving(models=scripted, listener_seconds=20))
        speaker = await stack.enter_async_context(live.peer())
        key = await invite(speaker)
        slow, good = [await join(stack, live, key, "de") for _ in range(2)]
        slow.socket.transport.pause_reading()

        async def lecture():
            await speaker.speak(say("one two three four five six seven Eight. 0.5 " * 100))
            await speaker.send("session.close")

        await asyncio.gather(lecture(), *(each.until("session.closed") for each in (speaker, good)))
        assert good.sound() == speaker.sound()
        slow.socket.transport.resume_reading()
        assert (await slow.until("error"))["error"]["code"] == "output_stalled"


async def test_the_link_ends_when_the_speaker_vanishes(serving, scripted):
    async with contextlib.AsyncExitStack() as stack:
        live = await stack.enter_async_context(serving(models=scripted))
        speaker = await stack.enter_async_context(live.peer())
        listener = await join(stack, live, await invite(speaker), "fr")
        speaker.socket.transport.abort()
        await listener.until("session.closed")
        with pytest.raises(ConnectionClosed):
            await listener.socket.recv()


async def test_a_glossary_belongs_to_its_session(serving, scripted):
    async with serving(models=scripted) as live, live.peer() as own, live.peer() as other:
        terms = base64.b64encode("en\tde\nwidget\tDingsda\n".encode("utf-16")).decode()
        await own.send("s2st.glossary.set", glossary=terms)
        assert (await own.until("s2st.glossary"))["terms"] == 1
        for peer in (own, other):
            await peer.speak(say("widget Broke. 1"))
            await peer.finish()
    assert [peer.text("output").split()[0] for peer in (own, other)] == ["Dingsda", "de:WIDGET"]


async def test_vosks_phrase_list_is_a_hint(serving, scripted):
    async with serving(models=scripted) as live, live.connect("from=en", "/vosk") as socket:
        await socket.send(json.dumps({"config": {"phrase_list": "widget"}}))
        assert "list of strings" in await socket.recv()
        config = {"sample_rate": 16000, "phrase_list": ["blue widget", "[unk]"]}
        await socket.send(json.dumps({"config": config}))
        await socket.send(to_pcm(say("Good night. 1")).tobytes())
        assert json.loads(await socket.recv())["text"] == "Good night."
    assert scripted.quick.hints == [("blue widget",)]
