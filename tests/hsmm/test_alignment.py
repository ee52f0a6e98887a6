import numpy as np
import pytest

from s2st.adaptation.example import first_guess
from s2st.adaptation.profile import Profile
from s2st.audio.vocoders.analysis import analyse
from s2st.errors import S2stError
from s2st.hsmm import catalogue
from s2st.hsmm.alignment import align
from s2st.hsmm.model import load_model, model_bytes
from s2st.hsmm.observations import observe
from s2st.hsmm.segmentation import segment
from s2st.support import archive
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import PHONE
from tests import speech


def test_a_pause_that_the_text_does_not_show_is_found_where_it_was_put():
    model = catalogue.average_voice("en")
    first, second = speech.spoken("My brother bought a car,"), speech.spoken("and drove it home.")
    frames = analyse(np.concatenate([first, speech.silence(0.5), second]))
    words = front_end("en").words("my brother bought a car and drove it home")
    found = segment(model.monophones, model.inventory, frames, words)
    alignment = align(
        model,
        first_guess(model, Profile()),
        observe(frames, model.scaling),
        found.contexts,
        found.boundaries,
    )
    (pause,) = np.flatnonzero(found.contexts[1:-1, PHONE] == 0) + 1
    start, end = alignment.boundaries[[5 * pause, 5 * pause + 5]] * 80
    assert abs(start - (len(first) - 0.3 * 16000)) < 1600
    assert abs(end - (len(first) + 0.54 * 16000)) < 1600
    np.testing.assert_allclose(np.bincount(alignment.frame, alignment.weight), 1, atol=0.01)


def test_more_words_than_frames_cannot_be_aligned():
    model, words = catalogue.average_voice("en"), front_end("en").words(" ".join(speech.ENGLISH))
    assert segment(model.monophones, model.inventory, analyse(speech.spoken("No.")), words) is None


@pytest.mark.parametrize("language", ["en", "de"])
def test_shipped_voices_are_small_have_a_card_and_survive_a_round_trip(language, tmp_path):
    path = catalogue.SHIPPED / language / "model.npz"
    assert path.stat().st_size < 10e6
    assert "Credit" in path.with_name("card.md").read_text(encoding="utf-8")
    model = load_model(path)
    (tmp_path / "copy").write_bytes(model_bytes(model))
    for name, stream in load_model(tmp_path / "copy").streams.items():
        assert (stream.mean == model.streams[name].mean).all()


def test_a_model_whose_tree_loops_is_refused(tmp_path):
    data = (catalogue.SHIPPED / "de" / "model.npz").read_bytes()
    with archive.unpack(data, "s2st model", 1, 10**9, "", "") as (header, arrays):
        arrays["pitch/forest/children"][1] = 1
    (tmp_path / "model.npz").write_bytes(archive.pack("s2st model", 1, header, arrays))
    with pytest.raises(S2stError, match="damaged"):
        load_model(tmp_path / "model.npz")
