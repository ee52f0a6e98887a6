import os
import shutil

import pytest

from s2st import S2stError
from s2st.cli.main import main
from s2st.models.conversion import cache
from s2st.models.folders import ModelFolder


def fill(folder):
    (folder / "model.bin").write_text("weights")
    (folder / "config.json").write_text("{}")


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: os.truncate(folder / "model.bin", 3),
        lambda folder: (folder / "model.bin").write_text("wei\0\0\0\0"),
        lambda folder: (folder / "config.json").unlink(),
        lambda folder: (folder / "contents.json").write_text("{"),
    ],
)
def test_damage_is_found_and_mended(home, damage):
    files = ModelFolder(home / "m", trial=None)
    files.install(fill)
    os.utime(shutil.copytree(files.path, home / "copy") / "model.bin", (0, 0))
    assert ModelFolder(home / "copy", trial=None).is_whole()
    damage(files.path)
    assert not files.is_whole()
    files.install(fill)
    assert (files.path / "model.bin").read_text() == "weights" and files.is_whole()


def test_another_recipe_is_out_of_date_and_a_failure_keeps_the_old(home):
    def fail(folder):
        raise S2stError("No network.")

    ModelFolder(home / "m", trial=None).install(fill)
    with pytest.raises(S2stError):
        ModelFolder(home / "m", trial=None, recipe=2).install(fail)
    assert (home / "m" / "model.bin").exists()


@pytest.mark.slow
def test_a_marian_from_the_first_release_is_converted_again(home, marian):
    folder = cache.converted(str(marian[0])).folder
    (folder / "contents.json").unlink()
    (folder / "stale").touch()
    assert not (cache.converted(str(marian[0])).folder / "stale").exists()


def test_a_folder_named_like_a_size_does_not_hide_it(home, tmp_path, monkeypatch):
    fetched = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("s2st.asr.whisper.back_end.converted", fetched.append)
    os.mkdir("base")
    assert main(["models", "add", "base"]) == 0 and fetched == ["openai/whisper-base"]
