import asyncio
import contextlib
import itertools
import json
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import s2st
from s2st.asr import policy
from s2st.audio.io.encode import to_pcm
from s2st.errors import S2stError
from s2st.live import events
from s2st.live.runtime import clock, workers
from s2st.live.session import Session
from s2st.models.wheels import SharedSession
from s2st.mt.glossary import Glossary
from s2st.mt.protocol import Result
from s2st.separation import separator
from tests.live import script
from tests.live.script import say, settings


@contextlib.asynccontextmanager
async def running(scripted, chosen):
    async def keep(event):
        told.append(event)

    told = []
    session = Session(scripted, chosen, 16000, keep)
    async with asyncio.timeout(30), session.running():
        yield session, told
        await session.drain()


async def converse(scripted, words, chosen):
    async with running(scripted, chosen) as (session, told):
        await session.feed(to_pcm(say(words)).tobytes())
    return told


def of(told, kind):
    return [event for event in told if isinstance(event, kind)]


async def test_each_sentence_has_its_language_and_one_with_no_route_is_named(scripted):
    words = (
        "We went home early that day. 1 Wir/de gingen/de alle/de früh/de nach/de Hause./de 1 "
        "Wij/nl gingen/nl allemaal/nl vroeg/nl naar/nl huis./nl 1 Then we all went to bed. 1"
    )
    told = await converse(scripted, words, settings(source=None, target="fr"))
    assert [each.source for each in of(told, events.Answered)] == ["en", "de", "en"]
    (failed,) = of(told, events.Failed)
    assert "Dutch" in failed.message


async def test_a_named_language_holds_with_a_notice_of_another(scripted):
    words = "Wir/de gingen/de alle/de früh/de nach/de Hause./de 1 " * 2
    told = await converse(scripted, words, settings(target="fr"))
    assert [each.source for each in of(told, events.Answered)] == ["en", "en"]
    (notice,) = of(told, events.Notice)
    assert notice.code == "other_language" and "German" in notice.message


async def test_a_glossary_guides_the_recogniser_and_the_translator(scripted):
    glossary = Glossary.parse("en,de\nwidget,Dingsda\n")
    told = await converse(scripted, "The widget broke. 1", settings(glossary=glossary))
    assert scripted.quick.hints == [("widget",)]
    assert of(told, events.TranslatedText)[0].text == "de:THE Dingsda de:BROKE."


async def test_a_sentence_left_untranslated_is_spoken_with_a_notice(scripted, monkeypatch):
    monkeypatch.setattr(
        script.Translator, "translate", lambda _, said, __: [[Result.of(said[0].text, None)]]
    )
    told = await converse(scripted, "Good night. 1", settings())
    assert [notice.code for notice in of(told, events.Notice)] == ["untranslated"]
    assert scripted.said[0][1] == "Good night."


async def test_a_session_that_is_behind_steps_down_with_one_notice_each(scripted, monkeypatch):
    words, chosen = "Good night. 1 Sleep well. 1 Until tomorrow. 1", settings(engine="natural")
    scripted.larger = script.Recogniser()
    assert not of(await converse(scripted, words, chosen), events.Notice)
    assert {name for name, *_ in scripted.said} == {"natural"} and not scripted.quick.windows

    scripted.said.clear()
    monkeypatch.setattr(clock.InputClock, "lateness", lambda *_: 20)
    monkeypatch.setattr("s2st.live.interpreting.playout._SLOW_SHARE", 0)
    told = await converse(scripted, words, chosen)
    assert sorted(notice.code for notice in of(told, events.Notice)) == [
        "engine_changed",
        "recogniser_changed",
    ]
    assert [name for name, *_ in scripted.said] == ["natural", "hsmm", "hsmm"]
    assert len(scripted.quick.windows) == 2


async def test_a_new_voice_comes_in_between_sentences(scripted, monkeypatch):
    voices = itertools.count()
    monkeypatch.setattr("s2st.live.speakers.SessionSpeakers.voice_for", lambda *_: next(voices))
    await converse(scripted, "one two three four " * 10 + "Five. 1 Good night. 1", settings())
    assert [voice for *_, voice, _ in scripted.said] == [0, 0, 1]


@pytest.mark.parametrize(
    ("then", "made"),
    [
        ("1", ["de:GOOD de:NIGHT."]),
        ("dear. 1", ["de:GOOD de:NIGHT.", "de:GOOD de:NIGHT. de:DEAR."]),
    ],
)
async def test_a_sentence_is_begun_in_the_pause_and_sent_only_after_it(
    scripted, monkeypatch, then, made
):
    monkeypatch.setattr(workers.Workers, "has_time_to_spare", True)
    async with running(scripted, settings()) as (session, told):
        await session.feed(to_pcm(say("Good night. 0.2")).tobytes())
        while not scripted.said:
            await asyncio.sleep(0.01)
        assert not of(told, events.Audio | events.TranslatedText)
        await session.feed(to_pcm(say(then)).tobytes())
    assert [each.text for each in of(told, events.TranslatedText)] == made[-1:]
    assert [text for _, text, *_ in scripted.said] == made  # none was made twice
    assert len(of(told, events.Audio)) >= 4


def test_a_long_session_holds_no_more_than_a_short_one():
    command = [sys.executable, "-m", "tests.live.held_memory"]
    held = json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[2], timeout=300))
    # By the sixth round the echo guard has its 45 s.
    assert held[-1] - held[5] < 100_000  # bytes; each round's sound is over a megabyte


async def test_a_session_goes_on_without_noise_reduction_if_it_cannot_be_had(scripted, monkeypatch):
    def offline():
        raise S2stError("Cannot download the separator.")

    unfetchable = SimpleNamespace(name="separator", session=offline)
    monkeypatch.setattr(separator, "SHARED", SharedSession(unfetchable, "nothing"))
    async with running(scripted, settings()) as (session, told):
        await session.update(settings(target="fr", noise_reduction=0.5))
        await session.feed(to_pcm(say("Good night. 1")).tobytes())
    assert [each.translation for each in of(told, events.Answered)] == ["fr:GOOD fr:NIGHT."]


async def test_a_slow_language_of_the_audience_does_not_hold_the_speaker_up(scripted, monkeypatch):
    def stuck_in_french(engine, text, language, *rest):
        if language == "fr":
            free.wait(30)
        yield from speak(engine, text, language, *rest)

    free, speak, heard = threading.Event(), script.Engine.speak, []
    monkeypatch.setattr(script.Engine, "speak", stuck_in_french)
    async with running(scripted, settings()) as (session, told):
        with session.audience.joined("fr", heard.append):
            await session.feed(to_pcm(say("Good night. 0.5 " * 30)).tobytes())
            await session.learnt_voice()
            assert len(of(told, events.Answered)) == 30 and not of(heard, events.Audio)
            free.set()
            await session.drain()
    assert [notice.code for notice in of(heard, events.Notice)] == ["part_left_out"]
    assert {audio.language for audio in of(heard, events.Audio)} == {"fr"}


@pytest.mark.parametrize(
    ("language", "cores", "quick", "wanted", "size"),
    [
        ("de", 2, 9, True, "small"),
        ("en", 2, 9, True, "base"),
        ("de", 1, 9, True, "base"),
        ("de", 2, -1, True, "base"),
        ("de", 2, 9, False, "base"),
    ],
)
def test_the_recogniser_goes_by_language_and_machine(
    scripted, monkeypatch, language, cores, quick, wanted, size
):
    def named(_, name, language):
        recogniser = script.Recogniser()
        recogniser.name, recogniser.languages = name, len
        return recogniser

    monkeypatch.setattr(policy.Recognisers, "_load", named)
    monkeypatch.setattr(policy, "cores", lambda: cores)
    monkeypatch.setattr(policy, "_QUICK_SECONDS", quick)
    assert policy.Recognisers(live=True).for_speech(language, hurried=not wanted).name == size


@pytest.fixture
def streaming(scripted, monkeypatch):
    monkeypatch.setattr("s2st.api.pipeline.Models", lambda *_: scripted)


@pytest.mark.parametrize("form", [np.float64, to_pcm, lambda x: to_pcm(x).tobytes()])
def test_the_streaming_call_answers_before_its_input_ends(streaming, form):
    def microphone():
        yield from map(form, np.array_split(say("Good night. 1"), 7))
        assert answered.wait(30)
        yield form(say("Sleep well."))

    answered, told = threading.Event(), []
    for event in s2st.translate_stream(microphone(), to="de", source="en"):
        told.append(event)
        if isinstance(event, s2st.Audio):
            answered.set()
    assert " ".join(each.text for each in of(told, s2st.CommittedText)) == "Good night. Sleep well."
    assert [each.sentence for each in of(told, s2st.TranslatedText)] == [0, 1]
    assert {each.samples.shape for each in of(told, s2st.Audio)} == {(4800,)}


def test_the_streaming_call_can_be_left_while_its_input_goes_on(streaming):
    events = s2st.translate_stream(itertools.repeat(say("Good night. 1")), to="de", source="en")
    assert next(event for event in events if isinstance(event, s2st.Audio))
    events.close()
    assert not [thread for thread in threading.enumerate() if "(_run)" in thread.name]


def test_the_streaming_call_raises_its_inputs_errors_and_names_bad_arguments(streaming):
    def unplugged():
        yield say("Good")
        raise OSError("unplugged")

    with pytest.raises(OSError, match="unplugged"):
        list(s2st.translate_stream(unplugged(), to="de"))
    for arguments in ({"pace": "fast"}, {"sample_rate": 1}, {"source": "xx"}):
        with pytest.raises(s2st.S2stError, match=r"pace|sample_rate|xx"):
            s2st.translate_stream([], to="de", **arguments)
    with pytest.raises(s2st.S2stError, match="in a list"):
        s2st.translate_stream(np.zeros(100), to="de")


def test_the_streaming_call_refuses_two_channels(streaming):
    with pytest.raises(s2st.S2stError, match="one channel"):
        list(s2st.translate_stream([np.zeros((100, 2))], to="de"))


async def test_a_client_that_goes_quiet_in_mid_sentence_is_answered(scripted, monkeypatch):
    monkeypatch.setattr("s2st.live.recognition.driver.HESITATION_SECONDS", 0.05)
    async with running(scripted, settings()) as (session, told):
        await session.feed(to_pcm(say("We went")).tobytes())
        while not of(told, events.Answered):
            await asyncio.sleep(0.02)
        assert [each.translation for each in of(told, events.Answered)] == ["de:WE de:WENT"]


async def test_a_mark_alone_is_no_translation(scripted, monkeypatch):
    monkeypatch.setattr(script.Translator, "following", lambda *_: ".")
    assert not of(await converse(scripted, "Good night. 1", settings()), events.TranslatedText)


async def test_a_skipped_sentence_is_heard_again_or_else_named(scripted, monkeypatch):
    def skipping(_, window):
        found = script.read(window)
        is_alone = window.sound.seconds < 1.9 and not is_deaf
        return replace(
            found, words=tuple(w for w in found.words if is_alone or "uiet" not in w.text)
        )

    monkeypatch.setattr(script.Recogniser, "feed", skipping)
    for is_deaf in (False, True):
        told = await converse(
            scripted, "We went home. 0.2 Quiet quieter quietest. 0.2 It was late. 1", settings()
        )
        text = " ".join(each.text for each in of(told, events.CommittedText))
        assert text == f"We went home.{' Quiet quieter quietest.' * (not is_deaf)} It was late."
        assert [notice.code for notice in of(told, events.Notice)] == ["unheard"] * is_deaf


async def test_those_who_wait_for_a_model_hold_up_nobody(scripted):
    def slow_load():
        loads.append(free.wait(30))
        raise S2stError("No network.")

    free, loads = threading.Event(), []
    waiting = [
        asyncio.ensure_future(scripted.workers.run(scripted.loaded.once, "fr", slow_load))
        for _ in range(40)
    ]
    assert of(await converse(scripted, "Good night. 1", settings()), events.Audio)
    assert not any(each.done() for each in waiting)
    free.set()
    failures = await asyncio.gather(*waiting, return_exceptions=True)
    assert loads == [True] and all(isinstance(each, S2stError) for each in failures)
    assert await scripted.workers.run(scripted.loaded.once, "fr", lambda: "loaded") == "loaded"


async def test_a_voice_is_made_ready_for_the_sessions_own_engine(scripted, voice, monkeypatch):
    engines = []
    monkeypatch.setattr(scripted, "prepared", lambda own, engine: engines.append(engine) or own)
    async with running(scripted, settings(engine="natural")) as (session, _):
        await session.start_from(voice)
    assert engines == ["natural"]


async def test_the_asynchronous_call_takes_an_asynchronous_source(streaming):
    async def microphone():
        yield say("Good night. 1")

    with s2st.Pipeline() as pipeline:
        told = [
            e async for e in pipeline.translate_stream_async(microphone(), to="de", source="en")
        ]
    assert [each.text for each in of(told, s2st.TranslatedText)] == ["de:GOOD de:NIGHT."]
