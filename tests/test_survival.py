"""Kills, rival processes and a missing network."""

import concurrent.futures
import http.server
import io
import itertools
import json
import os
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import pytest

from s2st.models.conversion import cache
from s2st.separation.network import SEPARATOR

ROOT = Path(__file__).parents[1]
# Dies, with no clean-up, just before its Nth step on the files below a folder.
DYING = """
import os, sys
folder, steps = sys.argv[1], [int(sys.argv[2])]
def die(event, arguments):
    if event.startswith(("open", "os.", "shutil.")) and folder in str(arguments):
        steps[0] -= 1
        if steps[0] < 0:
            os._exit(9)
from pathlib import Path
from functools import partial
from s2st.models.downloads import download_zip
from s2st.models.folders import ModelFolder
from s2st.support import store
{setup}
sys.addaudithook(die)
{job}
"""
CONVERTING = """
from s2st.models.conversion import cache
def convert(source, target, name):
    for part in ("model.bin", "config.json"):
        (target / part).write_text("whole")
    return {"name": name, "kind": "t5", "width": 1}
cache.convert, cache.download = convert, lambda *_: Path(folder, "downloaded")
"""


def python(program, *arguments):
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )


def kills(folder, job, setup=""):
    """Run a job again and again, a step further each time, until it ends by itself."""
    for steps in itertools.count():
        done = python(DYING.format(setup=setup, job=job), folder, steps)
        assert done.returncode in (0, 9), done.stderr
        if done.returncode == 0:
            assert steps > 3
            return
        yield


@pytest.fixture
def zip_url(monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        for name in "ab":
            file.writestr(name, "whole")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + packed.getvalue())

    monkeypatch.setenv("no_proxy", "*")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/a.zip"
        server.shutdown()


def test_a_killed_save_leaves_the_old_file(tmp_path):
    (path := tmp_path / "me.voice").write_text("old")
    for _ in kills(tmp_path, "store.write_bytes(Path(folder, 'me.voice'), b'new', private=True)"):
        assert path.read_text() in ("old", "new")
    assert path.read_text() == "new"


def test_a_killed_download_leaves_nothing_or_everything(tmp_path, zip_url):
    def whole():
        return {p.name: p.read_text() for p in (tmp_path / "m").glob("?")} == dict.fromkeys(
            "ab", "whole"
        )

    for _ in kills(
        tmp_path,
        f"ModelFolder(Path(folder, 'm'), bool).install(partial(download_zip, {zip_url!r}))",
    ):
        assert not (tmp_path / "m").exists() or whole()
    assert whole()


def test_a_killed_conversion_is_redone_and_its_remains_go(home):
    for _ in kills(home, "cache.converted('a/b')", CONVERTING):
        if model := cache.on_disk("a/b"):
            assert [(model.folder / n).read_text() for n in ("model.bin", "config.json")] == [
                "whole"
            ] * 2
    assert cache.on_disk("a/b") and not list(home.rglob("*.part"))


def test_two_processes_fetch_one_model_and_convert_it_once(home):
    command = "from s2st.cli.main import main; exit(main(['models', 'add', 'tiny']))"
    with concurrent.futures.ThreadPoolExecutor() as pool:
        done = list(pool.map(python, [command] * 2))
    assert [each.returncode for each in done] == [0, 0], done
    assert sum("Converting" in each.stderr for each in done) == 1
    assert [name for name, *_ in cache.folders()] == ["openai/whisper-tiny"]


def test_with_its_models_on_disk_nothing_is_asked_of_the_network(tmp_path, monkeypatch):
    for name in ("openai/whisper-base", "google-t5/t5-small"):
        cache.converted(name)
    SEPARATOR.install()
    for name in ("ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY"):
        monkeypatch.delenv(name)
    program = """
import json, os, sys
asked = []
REACHING = ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto")
def refuse(event, arguments):
    calls_pip = event == "subprocess.Popen" and "pip" in arguments[1]
    if calls_pip or event in REACHING:
        asked.append(event)
        raise OSError("no network")
sys.addaudithook(refuse)
import s2st
# Native code is beyond the hook, so its switch has to be set before it loads.
assert "onnxruntime" not in sys.modules and os.environ["ORT_DISABLE_TELEMETRY"] == "1"
voice = s2st.translate("samples/hello.opus", to="de", output=sys.argv[1]).voice
s2st.say("你好", lang="zh", voice=voice, output=sys.argv[1])
print(json.dumps(asked))
"""
    done = python(program, tmp_path / "out.wav")
    assert json.loads(done.stdout or "null") == [], done.stderr


@pytest.mark.skipif(os.name == "nt", reason="It needs a path that cannot be made")
def test_an_install_that_cannot_keep_compiled_code_still_runs(monkeypatch):
    monkeypatch.setenv("S2ST_HOME", "/dev/null/home")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    done = python("""
import numpy, s2st.support.store
s2st.support.store.takes_files = lambda folder: False
from s2st.audio.vocoders.analysis import without_rumble
print(without_rumble(numpy.ones(9000))[-1] < 1e-3, without_rumble.stats.cache_path)
""")
    assert done.stdout.split() == ["True", "None"], done.stderr
