import asyncio
import contextlib
import os
import shutil
import tempfile

import numpy as np
import pytest
import soxr
from playwright.async_api import async_playwright, expect

import s2st
from s2st.asr.protocol import Continuation, TimedWord
from s2st.asr.whisper import recogniser
from s2st.pipeline.dubbing.scripts.reader import read_script
from s2st.text.frontend import front_end
from tests import speech
from tests.web.audits import PHONE, audit, focused, operate, tab_to

CHROMIUM = (
    os.environ.get("S2ST_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not CHROMIUM and not os.environ.get("CI"),
        reason="Install Chromium, or name it in S2ST_CHROMIUM",
    ),
]
expect.set_options(timeout=40000)

# Notes when each frame of output is set to play, and for how long.
SPY = """
window.frames_played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
  frames_played.push([when, this.buffer.duration]);
  start.call(this, when);
};
"""


@pytest.fixture
def browse(tmp_path):
    sound = np.append(
        speech.conversation(speech.ENGLISH[1:2], "en", speech.LOW), speech.silence(60)
    )
    microphone = speech.write_wav(
        tmp_path / "microphone.wav", soxr.resample(sound, 16000, 48000), 48000
    )

    @contextlib.asynccontextmanager
    async def open_page(port, host="127.0.0.1", suffix="", allow=True, **options):
        flags = [
            "--use-fake-device-for-media-stream",
            f"--use-file-for-fake-audio-capture={microphone}%noloop",
            "--use-fake-ui-for-media-stream" + ("" if allow else "=deny"),
            "--host-resolver-rules=MAP insecure.test 127.0.0.1",
            "--no-proxy-server",
        ]
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
            page, faults, requests, sockets = await browser.new_page(**options), [], [], []
            page.on("pageerror", lambda error: faults.append(error))
            page.on("request", lambda request: requests.append(request.url))
            page.on("websocket", lambda socket: sockets.append(socket.url))
            await page.add_init_script(SPY)
            await page.goto(f"http://{host}:{port}/{suffix}")
            yield page
            await browser.close()
        assert not faults
        assert not [url for url in sockets if "token=" in url or "key=" in url]
        assert all(
            url.removeprefix("blob:").startswith(f"http://{host}:{port}/") for url in requests
        )

    return open_page


async def download(page, button, path):
    async with page.expect_download() as waiting:
        await page.get_by_role("button", name=button).click()
    await (await waiting.value).save_as(path)
    return path


async def test_a_conversation_its_downloads_and_a_restart_of_the_server(serving, browse, tmp_path):
    async with contextlib.AsyncExitStack() as first:
        port = (await first.enter_async_context(serving())).port
        async with browse(port) as page:
            await expect(page.get_by_role("status")).to_have_text("Connected")
            await page.get_by_role("button", name="Hands-free").click()
            await page.wait_for_function("() => document.getElementById('level').value > 0.5")
            await expect(page.locator(".heard")).to_contain_text("brother")
            await expect(page.locator(".spoken")).to_contain_text("Bruder")
            await expect(page.locator("#learnt-text")).to_contain_text("% learnt")
            starts, lengths = np.array(await page.evaluate("frames_played")).T
            assert len(starts) > 5
            np.testing.assert_allclose(starts[1:], (starts + lengths)[:-1], atol=1e-6)
            await audit(page)
            await page.emulate_media(color_scheme="dark")
            await audit(page)
            await page.set_viewport_size(PHONE)
            transcript = await download(page, "Download transcript", tmp_path / "t.txt")
            assert "Bruder" in transcript.read_text(encoding="utf-8")
            before = await download(page, "Download voice", tmp_path / "before.voice")
            assert s2st.Voice.load(before).seconds > 1

            await first.aclose()
            await expect(page.get_by_role("status")).to_have_text("Reconnecting…")
            async with serving(port=port):
                await expect(page.get_by_role("status")).to_have_text("Connected")
                after = await download(page, "Download voice", tmp_path / "after.voice")
                assert after.read_bytes() == before.read_bytes()
                await operate(page, "#reset-voice")
                await expect(page.locator("#learnt-text")).to_have_text("Nothing learnt yet")
                assert await focused(page) == "load-voice"
                await page.locator("#voice-file").set_input_files(before)
                await expect(page.locator("#learnt-text")).to_contain_text("% learnt")
                await page.locator("#voice-file").set_input_files(transcript)
                await expect(page.get_by_role("alert")).to_contain_text("damaged")
                await expect(page.get_by_role("alert")).to_be_in_viewport()
                await audit(page)


async def test_keyboard_on_a_small_screen_and_html_stays_text(live, browse, monkeypatch):
    html = "<img src=x onerror=alert(1)> <b>bold</b>"

    def read(_, window):
        return Continuation((TimedWord(html, window.sound.start, window.sound.end),), 0.9)

    monkeypatch.setattr(recogniser._Stream, "feed", read)
    async with browse(live.port, viewport=PHONE) as page:
        await expect(page.get_by_role("status")).to_have_text("Connected")
        await page.keyboard.down("Space")
        await expect(page.locator("#push")).to_have_attribute("aria-pressed", "true")
        await expect(page.locator(".heard").first).to_have_text(html)
        await page.keyboard.up("Space")
        await expect(page.locator("#push")).to_have_attribute("aria-pressed", "false")
        assert await page.locator("img, b").count() == 0
        assert await page.evaluate("document.documentElement.scrollWidth") <= 320
        for key in ("Tab", "Tab", "Enter"):
            await page.keyboard.press(key)
        await expect(page.locator("#from")).to_have_value("de")
        await expect(page.locator("#to")).to_have_value("en")
        await tab_to(page, "#dub-several")
        await audit(page)


async def test_a_lecture_with_a_glossary_a_listener_and_subtitles(serving, browse, tmp_path):
    (tmp_path / "terms.csv").write_text("en;de;fr\r\ncar;Flitzer;bolide\r\n", encoding="utf-8-sig")
    async with serving(token="sesame") as live, browse(live.port, suffix="#token=sesame") as page:
        await expect(page.get_by_role("status")).to_have_text("Connected")
        await page.get_by_label("Pace").select_option("sentence")
        await page.locator("#glossary-file").set_input_files(tmp_path / "terms.csv")
        await expect(page.locator("#load-glossary")).to_have_text("Remove glossary (1)")
        await page.get_by_role("button", name="Invite listeners").click()
        async with page.expect_popup() as opening:
            await page.get_by_role("link").click()
        listener = await opening.value
        assert "sesame" not in listener.url
        await expect(listener.get_by_label("My language")).to_have_value("de")
        await listener.get_by_label("My language").select_option("fr")
        await listener.get_by_role("button", name="Play the sound").click()
        await listener.evaluate(SPY + "0")
        await live.listening_in("fr")

        await page.get_by_role("button", name="Hands-free").click()
        await expect(page.locator("#partial")).to_contain_text("brother")
        await expect(page.locator(".spoken")).to_contain_text("Flitzer")
        await expect(listener.locator(".heard")).to_contain_text("brother")
        await expect(listener.locator(".spoken")).to_contain_text("bolide")
        await listener.wait_for_function("() => frames_played.length > 5")
        for each in (page, listener):
            await each.set_viewport_size(PHONE)
            await audit(each)
        saved = await download(listener, "Download subtitles", tmp_path / "cues.vtt")
        (cue,) = read_script(saved, front_end("fr"))
        assert "bolide" in cue.text and 1 < cue.end - cue.start < 4

        await page.get_by_role("button", name="End the lecture").click()
        await expect(listener.get_by_role("status")).to_have_text("The lecture is over")


async def test_two_way_marks_the_guests_turns(live, browse):
    async with browse(live.port) as page:
        await expect(page.get_by_role("status")).to_have_text("Connected")
        await page.get_by_role("button", name="Swap the languages").click()
        await page.get_by_role("switch", name="Two-way").check()
        await page.get_by_role("button", name="Hands-free").click()
        await expect(page.locator(".guest .spoken")).to_contain_text("Bruder")
        await expect(page.locator(".guest .spoken")).to_have_attribute("lang", "de")


async def test_it_says_what_to_do_without_a_microphone(live, browse):
    async with browse(live.port, allow=False) as page:
        await expect(page.get_by_role("status")).to_have_text("Connected")
        await page.get_by_role("button", name="Hands-free").click()
        await expect(page.get_by_role("alert")).to_contain_text("Allow it in this site's settings")
    async with browse(live.port, host="insecure.test") as page:
        await expect(page.get_by_role("alert")).to_contain_text("--cert and --key")


async def test_it_asks_for_the_token(serving, browse):
    async with serving(token="sesame") as live, browse(live.port, suffix="#token=wrong") as page:
        await expect(page.get_by_role("alert")).to_contain_text("did not accept the token")
        assert "wrong" not in page.url
        await page.set_viewport_size(PHONE)
        await audit(page)
        await expect(page.get_by_label("Token")).to_be_focused()
        await page.keyboard.type("sesame")
        await page.keyboard.press("Enter")
        await expect(page.get_by_role("status")).to_have_text("Connected")
        assert await focused(page) == "from"


async def test_a_file_is_dubbed_corrected_and_downloaded(live, browse, tmp_path, monkeypatch):
    (uploads := tmp_path / "uploads").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(uploads))
    recording = speech.conversation(speech.ENGLISH[:2], "en", speech.LOW, 1.5)
    async with browse(live.port, viewport=PHONE) as page:
        await expect(page.get_by_role("status")).to_have_text("Connected")
        await page.locator("#dub-file").set_input_files(
            speech.write_wav(tmp_path / "a.wav", recording)
        )
        await expect(page.locator("#dub-step")).to_contain_text("Done", timeout=120000)
        line = page.get_by_label("Translation of line 2")
        assert "Bruder" in await line.input_value()
        await page.wait_for_function("() => document.getElementById('dub-player').duration > 5")
        before = await download(page, "Download dub", tmp_path / "before.mp3")

        await line.fill("Mein <b>Onkel</b> hat ein Boot.")
        await audit(page)
        await operate(page, "#dub-correct")
        assert await focused(page) == "dub-player"
        await expect(page.locator("#dub-step")).to_contain_text("Done")
        after = await download(page, "Download dub", tmp_path / "after.mp3")
        assert after.read_bytes() != before.read_bytes()
        cues = await download(page, "Download its subtitles", tmp_path / "a.vtt")
        assert "&lt;b&gt;Onkel" in cues.read_text("utf-8")

        assert list(uploads.glob("s2st-dub-*"))
        await operate(page, "#dub-discard")
        assert await focused(page) == "dub-choose"
        async with asyncio.timeout(30):
            while list(uploads.glob("s2st-dub-*")):
                await asyncio.sleep(0.05)
