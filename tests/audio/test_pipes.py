import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from s2st.audio.io import sources
from s2st.cli.main import main

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no named FIFOs")
LIMIT = 3_000_000


@pytest.fixture(params=["standard input", "fifo", "descriptor"])
def pipe_of(request, tmp_path, monkeypatch):
    """Gives the path of a pipe that holds so many bytes, or that never ends."""
    monkeypatch.setattr(sources, "MAX_PIPE_BYTES", LIMIT)
    with contextlib.ExitStack() as stack:

        def fill(size=None):
            writing = "cat /dev/zero" if size is None else f"head -c {size} /dev/zero"
            if request.param == "fifo":
                os.mkfifo(tmp_path / "fifo")
                writing += " > fifo"
            writer = stack.enter_context(
                subprocess.Popen(
                    f"exec {writing}", shell=True, cwd=tmp_path, stdout=subprocess.PIPE
                )
            )
            stack.callback(writer.kill)
            monkeypatch.setattr(sys, "stdin", writer.stdout)
            return {
                "standard input": sources.STANDARD_INPUT,
                "fifo": tmp_path / "fifo",
                "descriptor": Path(f"/dev/fd/{writer.stdout.fileno()}"),  # a shell's <(…)
            }[request.param]

        yield fill


def test_a_pipe_at_the_limit_is_copied_whole(pipe_of):
    with sources.as_file(pipe_of(LIMIT)) as copy:
        assert copy.stat().st_size == LIMIT


@pytest.mark.parametrize("size", [LIMIT + 1, None], ids=["long", "endless"])
@pytest.mark.parametrize("command", [["translate", "--to", "de"], ["adapt"]], ids=lambda c: c[0])
def test_a_longer_pipe_is_refused_and_its_copy_deleted(
    command, size, pipe_of, tmp_path, monkeypatch, capsys
):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    output = tmp_path / ("out.voice" if command == ["adapt"] else "out.wav")
    assert main([*command, str(pipe_of(size)), "-o", str(output)]) == 1
    assert "the limit for a pipe. Save the recording as a file" in capsys.readouterr().err
    assert not output.exists()
    assert not list(temporary.iterdir())
