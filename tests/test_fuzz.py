import io
import json
import os
import struct
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from s2st import S2stError
from s2st.adaptation.voice import parse_voice
from s2st.corpus.manifest import read_manifest
from s2st.pipeline.dubbing.scripts.reader import read_script
from s2st.text.frontend import front_end

CASES = {
    "events": 2000,
    "manifests": 400,
    "cues": 300,
    "voices": 60,
    "models": 50,
    "inventories": 50,
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's.")
@pytest.mark.parametrize("target", CASES)
def test_damaged_input_is_refused_or_fit_for_use(target):
    done = subprocess.run(
        [sys.executable, "-m", "tests.fuzz", target, "--cases", str(CASES[target])],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert json.loads(done.stdout)[target].keys() == {"used", "refused"}


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_voice_that_understates_its_size_is_not_unpacked(method):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as file:
        file.writestr("header.json", bytes(20_000_000))
    data = packed.getvalue().replace(struct.pack("<I", 20_000_000), struct.pack("<I", 100))
    tracemalloc.start()
    with pytest.raises(S2stError, match="damaged"):
        parse_voice(data, "it")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_a_huge_text_file_is_refused_unread(tmp_path):
    with open(tmp_path / "a", "wb") as file:
        file.truncate(2_000_000_001)
    with pytest.raises(S2stError, match="limit of 2000 MB"):
        read_manifest(tmp_path / "a", False)
    with pytest.raises(S2stError, match="limit of 20 MB"):
        read_script(tmp_path / "a", front_end("en"))
