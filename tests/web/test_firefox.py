"""The pages in Firefox, at a phone's width, with the keyboard alone and a real sound server."""

import asyncio
import json
import os
import subprocess

import pytest

from s2st.audio.io import decode
from tests import speech
from tests.sound_server import needs_pulseaudio, sound_server
from tests.web.audits import PHONE, audit, focused, operate, tab_to
from tests.web.firefox import FIREFOX, firefox

pytestmark = [
    pytest.mark.slow,
    needs_pulseaudio,
    pytest.mark.skipif(not FIREFOX and not os.environ.get("CI"), reason="Install Firefox"),
]

# Counts the frames of output that were played to their end.
SPY = """(() => {
    window.frames_played = 0;
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (when) {
        this.addEventListener("ended", () => frames_played++);
        start.call(this, when);
    };
})()"""


async def shows(tab, selector, text):
    found = f"[...document.querySelectorAll({json.dumps(selector)})]"
    await tab.wait_for_function(f"() => {found}.some((each) => each.textContent.match(/{text}/))")


async def speak_while_space_is_held(tab, recording, environment):
    await tab_to(tab, "#push")
    await tab.keyboard.down("Space")
    # The room is silent, so the meter cannot show that the microphone is open.
    recorders = ["pactl", "list", "short", "source-outputs"]
    async with asyncio.timeout(60):
        while not subprocess.check_output(recorders, env=environment, timeout=30):
            await asyncio.sleep(0.2)
    playing = ["paplay", "--latency-msec=200", recording]
    await asyncio.to_thread(subprocess.run, playing, env=environment, check=True, timeout=60)
    await tab.keyboard.up("Space")


async def test_a_lecture_and_a_dub(live, tmp_path):
    sentences = speech.conversation(speech.ENGLISH[:2], "en", speech.LOW, 1.5)
    recording = speech.write_wav(tmp_path / "talk.wav", sentences)
    with sound_server() as environment:
        async with firefox(tmp_path, environment) as browser:
            page = await browser.open(f"http://127.0.0.1:{live.port}/", **PHONE)
            await page.evaluate(SPY)
            await shows(page, "#status", "Connected")
            await operate(page, "#lecture")
            await shows(page, "#link", "listen")
            listener = await browser.open(await page.evaluate("link.href"), **PHONE)
            await listener.evaluate(SPY)
            await shows(listener, "#status", "Listening")
            await operate(listener, "#play")

            await page.bring_to_front()
            await speak_while_space_is_held(page, recording, environment)
            for tab in (page, listener):
                await shows(tab, ".spoken", "Kinder|Garten|Bruder|Woche")
                await tab.wait_for_function("() => frames_played > 5")
            await audit(listener)

            await page.set_input_files("#dub-file", recording)
            await shows(page, "#dub-step", "Done")
            await page.wait_for_function("() => document.querySelector('video').duration > 5")
            await audit(page)
            await operate(page, "#dub-save")
            dub = tmp_path / "talk.de.mp3"
            async with asyncio.timeout(60):
                while not (dub.exists() and dub.stat().st_size):  # an empty file holds its name
                    await asyncio.sleep(0.1)
            await operate(page, "#dub-discard")
            assert await focused(page) == "dub-choose"
    assert decode.duration(dub) > 5
    assert browser.faults == []
