import errno
import logging

import pytest

from s2st.errors import S2stError
from s2st.models import downloads
from s2st.support import store


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(S2stError, match="disk is full"), store.atomic_file(tmp_path / "a") as path:
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a", "old")]


def test_of_two_makers_of_a_folder_the_first_wins(tmp_path):
    with store.atomic_folder(tmp_path / "m") as slow:
        (slow / "by").write_text("slow")
        with store.atomic_folder(tmp_path / "m") as quick:
            (quick / "by").write_text("quick")
    assert [p.read_text() for p in tmp_path.glob("*/by")] == ["quick"]


def test_a_download_says_its_size_first_and_replaces_a_cut_file(tmp_path, monkeypatch, caplog):
    import huggingface_hub as hub

    def fetch(repository, name, revision, force_download):
        assert "Downloading openai/whisper-tiny (151 MB)" in caplog.text
        asked.append((len(revision), force_download))
        return tmp_path / name

    asked, cut = [], tmp_path / "model.safetensors"
    cut.write_bytes(b"half")
    monkeypatch.setattr(hub, "hf_hub_download", fetch)
    for cached in (None, str(cut)):
        monkeypatch.setattr(hub, "try_to_load_from_cache", lambda *_, c=cached, **__: c)
        with caplog.at_level(logging.INFO, "s2st"):
            assert downloads.download("openai/whisper-tiny", [(cut.name,)]) == tmp_path
    assert asked == [(40, False), (40, True)]


def test_a_snapshot_in_the_hubs_cache_serves_without_the_network(home, tmp_path, monkeypatch):
    import huggingface_hub as hub

    (tmp_path / "config.json").touch()
    monkeypatch.setattr(hub, "model_info", None)
    monkeypatch.setattr(
        hub,
        "try_to_load_from_cache",
        lambda _, name, revision: str(tmp_path / name) if (tmp_path / name).exists() else None,
    )
    assert downloads.download("a/b", [("config.json",)]) == tmp_path
    with pytest.raises(S2stError, match="Cannot download"):
        downloads.download("a/b", [("config.json",), ("model.safetensors",)])


def test_a_failed_download_is_tried_again(home, monkeypatch):
    import huggingface_hub as hub

    calls = []

    def unreachable(*_, **__):
        calls.append(1)
        raise ConnectionError("Network is unreachable")

    monkeypatch.setattr(hub, "model_info", unreachable)
    monkeypatch.setattr(hub, "try_to_load_from_cache", lambda *_, **__: None)
    for _ in range(2):
        with pytest.raises(S2stError, match="Check the name and the network"):
            downloads.download("openai/whisper-tiny", [("config.json",)])
    assert len(calls) == 2
