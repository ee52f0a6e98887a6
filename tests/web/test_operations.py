import asyncio
import contextlib
import http.client
import logging
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import ConnectionClosedError

from s2st.audio.io import decode
from s2st.live.runtime import workers
from s2st.live.runtime.load import Load
from s2st.mt.translator import Route
from s2st.support.machine import cores
from tests import speech
from tests.web.conftest import Running

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[2] / "docs"
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


def example(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


async def get(port, path, **headers):
    def fetch():
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            connection.request("GET", path, headers=headers)
            return (response := connection.getresponse()).status, response.read().decode()

    return await asyncio.to_thread(fetch)


async def metrics(live):
    _, text = await get(live.port, "/metrics", Authorization="Bearer sesame")
    samples = (each for family in text_string_to_metric_families(text) for each in family.samples)
    return {(each.name, *each.labels.values()): each.value for each in samples}


async def answer(peer):
    await peer.speak(speech.conversation(speech.ENGLISH[1:2]))
    await peer.voice()
    await peer.finish()
    return peer.text("output")


async def test_metrics_count_every_stage_and_need_the_token(serving):
    async with serving(token="sesame") as live:
        assert (await get(live.port, "/metrics"))[0] == 401
        before = await metrics(live)
        async with live.peer("token=sesame") as peer:
            assert (await metrics(live))["s2st_sessions",] == 1
            await answer(peer)
        after = await metrics(live)
    for stage in ("endpointing", "recognition", "translation", "synthesis", "learning"):
        for name in ("s2st_stage_seconds_sum", "s2st_stage_wait_seconds_count"):
            assert after[name, stage] > before[name, stage]
        assert after["s2st_stage_queue", stage] == 0
    first_audio = ("s2st_first_audio_seconds_count",)
    assert after[first_audio] == before[first_audio] + 1
    assert (after["s2st_sessions",], after["s2st_sessions_ended_total", "closed"]) == (0, 1)


async def test_the_log_holds_no_words_even_of_a_fault(live, caplog, monkeypatch):
    def quoting(_, passages, *rest):
        raise ValueError(passages[0].text)

    with caplog.at_level(logging.DEBUG, "s2st"):
        async with live.peer() as peer:
            assert "Bruder" in await answer(peer)
        monkeypatch.setattr(Route, "translate", quoting)
        async with live.peer() as peer:
            await peer.speak(speech.conversation(speech.ENGLISH[1:2]))
            await peer.until("error")
    assert "ValueError in" in caplog.text and "s: closed" in caplog.text
    assert not re.search("brother|Bruder", caplog.text)


async def test_an_overloaded_server_refuses_new_sessions_and_serves_the_old(
    serving, models, monkeypatch
):
    async with serving(wait_seconds=0.2) as live, live.peer() as old, live.peer():
        monkeypatch.setattr(models.workers, "_waits", type(models.workers._waits)())
        assert (await get(live.port, "/ready"))[0] == 200
        free = threading.Event()
        asyncio.get_running_loop().call_later(1, free.set)
        steps = (models.workers.step("recognition", free.wait) for _ in range(4 * max(cores(), 2)))
        await asyncio.gather(*steps)
        assert (await get(live.port, "/ready"))[0] == 503
        async with live.connect() as new:
            assert "server_overloaded" in await new.recv()
            with pytest.raises(ConnectionClosedError, match="1013"):
                await new.recv()
        monkeypatch.setattr(workers, "_RECENT_SECONDS", 0)
        async with live.peer():
            assert "Bruder" in await answer(old)


async def test_a_session_is_refused_before_the_others_have_to_wait(serving, models, monkeypatch):
    def lately(share):
        """Two sessions have each needed this share of the cores."""
        monkeypatch.setattr(models.workers, "load", load := Load(lambda: 0.0))
        for sender in "ab":
            load.heard(sender, 10)
            load.worked(10 * share * cores())

    async with serving(load=0.75, wait_seconds=1e9) as live, live.peer(), live.peer():
        lately(0.24)
        assert (await get(live.port, "/ready"))[0] == 200
        lately(0.26)
        assert (await get(live.port, "/ready"))[0] == 503
        async with live.connect() as new:
            assert "server_overloaded" in await new.recv()


async def test_the_manuals_client_works(live, tmp_path):
    program = example("protocol.md", "python")
    assert len(program.splitlines()) <= 20
    speech.write_wav(tmp_path / "in.wav", speech.spoken(speech.ENGLISH[1]))
    command = [sys.executable, "-c", program.replace("8765", str(live.port))]
    settings = {"cwd": tmp_path, "env": os.environ | {"no_proxy": "*"}}
    assert b"Bruder" in await asyncio.to_thread(subprocess.check_output, command, **settings)
    assert decode.read(tmp_path / "out.wav").std() > 0.02


def test_the_manuals_streaming_call_works(tmp_path, monkeypatch, capsys):
    speech.write_wav(tmp_path / "in.wav", speech.spoken(speech.ENGLISH[1]))
    monkeypatch.chdir(tmp_path)
    exec(example("live.md", "python"), {})
    assert {"brother", "bruder"} <= set(speech.words(capsys.readouterr().out))


@contextlib.asynccontextmanager
async def nginx(folder, ports):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    ports = dict(zip(("8080", "8765", "8766"), (port, *ports), strict=True))
    block = re.sub("|".join(ports), lambda m: str(ports[m[0]]), example("operations.md", "nginx"))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; pid pid; events {{}} http {{ access_log off; {temporary} {block} }}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            async with asyncio.timeout(20):
                while not (folder / "pid").exists():
                    await asyncio.sleep(0.05)
            yield Running(None, port)
        finally:
            process.terminate()


@pytest.mark.skipif(not NGINX and not os.environ.get("CI"), reason="Install nginx")
async def test_the_manuals_proxy_spreads_sessions_and_outlives_a_server(serving, tmp_path):
    async with serving(token="sesame") as first, contextlib.AsyncExitStack() as lifetime:
        second = await lifetime.enter_async_context(serving(token="sesame"))
        async with nginx(tmp_path, (first.port, second.port)) as proxy:
            assert "<html" in (await get(proxy.port, "/"))[1]
            assert (await get(proxy.port, "/metrics"))[0] == 404
            page = {"query": "token=sesame", "origin": f"http://127.0.0.1:{proxy.port}"}
            async with proxy.peer(**page) as one, proxy.peer(**page):
                assert len(first.server.sessions) == len(second.server.sessions) == 1
                assert "Bruder" in await answer(one)
            await lifetime.aclose()
            async with proxy.peer(**page), proxy.peer(**page) as two:
                assert "Bruder" in await answer(two)
