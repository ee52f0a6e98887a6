import numpy as np
import pytest

from s2st.audio.endpoint import BLOCK, Utterance, VoiceDetector, dies_away
from tests import speech


def test_a_sound_that_fades_dies_away_and_one_that_breaks_off_does_not():
    tone, silence = np.sin(np.arange(16000) / 10), np.zeros(3000)
    fading = tone * np.minimum(np.linspace(4, 0, 16000), 1)
    assert dies_away(np.append(fading, silence))
    assert not dies_away(np.append(tone, silence))
    assert not dies_away(np.zeros(0))


@pytest.mark.parametrize("background", [0, 0.2])
def test_the_onset_is_found_over_a_background(background, rng):
    sound = np.pad(np.sin(np.arange(16000) / 10), 3200) + background * rng.normal(size=22400)
    assert Utterance(sound, 5.0).onset == pytest.approx(5.2, abs=0.032)


def test_the_detector_starts_afresh_after_a_pause():
    loud, quiet = speech.spoken(speech.ENGLISH[0]), 0.05 * speech.spoken(speech.ENGLISH[1])
    sound = np.concatenate([loud, speech.silence(1), quiet])
    chances = np.array([chance for _, chance in VoiceDetector().feed(sound)])
    last_loud = np.flatnonzero(chances[: len(loud) // BLOCK + 10] >= 0.5)[-1]
    fresh = [chance for _, chance in VoiceDetector().feed(sound[(last_loud + 11) * BLOCK :])]
    assert chances[last_loud + 11 :] == pytest.approx(fresh, abs=1e-3)
