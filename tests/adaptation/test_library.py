import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from s2st.adaptation import library
from s2st.adaptation.adapter import is_ready
from s2st.adaptation.voice import FORMAT_VERSION, Voice
from s2st.pipeline.loader import ready_voice

STORED = Path(__file__).with_name("stored")


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def copied(version, folder):
    return Path(shutil.copyfile(STORED / f"version{version}.voice", folder / "mine.voice"))


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_an_outdated_voice_is_learnt_again_once_and_its_file_only_read(version, tmp_path, home):
    path = copied(version, tmp_path)
    path.chmod(0o644)
    old, before = Voice.load(path), (digest(path), path.stat().st_mode, path.stat().st_mtime_ns)
    assert not is_ready(old, "fi")
    ready_voice(path, "fi")
    new = library.renewed(path, lambda known: known)
    assert is_ready(new, "fi")
    assert [(e.text, e.opus) for e in new.sample] == [(e.text, e.opus) for e in old.sample]
    assert {v.language for v in old.mapped} <= {v.language for v in new.mapped}
    assert (digest(path), path.stat().st_mode, path.stat().st_mtime_ns) == before


def test_the_cache_holds_no_recording_and_follows_the_file(tmp_path, home):
    def method():
        return library.renewed(path, lambda voice: voice).method

    library.renewed(path := copied(3, tmp_path), lambda voice: replace(voice, method="cmllr"))
    (cached,) = (home / "derived").iterdir()
    assert method() == "cmllr" and not Voice.load(cached).sample
    assert cached.stat().st_mode & 0o077 == 0
    copied(2, tmp_path)
    assert method() == "csmaplr"
    copied(3, tmp_path)
    cached.write_bytes(cached.read_bytes()[:1000])
    assert method() == "csmaplr"
