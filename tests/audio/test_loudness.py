import numpy as np
import pytest

from s2st.audio.io import loudness
from s2st.audio.io.formats import Format


def tone(rate, level, seconds=3):
    return level * np.sin(2 * np.pi * 997 * np.arange(seconds * rate) / rate)


@pytest.mark.parametrize("rate", [16000, 44100, 48000])
def test_the_standards_tone_has_its_loudness(rate):
    """EBU Tech 3341, case 1: a stereo tone at -23 dBFS reads -23 LUFS."""
    meter = loudness.Meter(Format(rate, "stereo"))
    meter.feed(np.zeros((2, rate)))
    assert meter.lufs is None
    meter.feed(np.tile(tone(rate, 10 ** (-23 / 20), 20), (2, 1)))
    assert meter.lufs == pytest.approx(-23, abs=0.1)


def test_the_limiter_stops_clipping_and_leaves_the_rest_in_its_place():
    sound = np.concatenate([tone(16000, 0.3, 1), tone(16000, 3, 1)])[None]
    limited = np.hstack(list(loudness.limited(np.hsplit(sound, 8), Format(16000, "mono"))))
    assert limited.shape == sound.shape and 0.8 < np.abs(limited).max() < 0.9
    np.testing.assert_allclose(limited[:, :15000], sound[:, :15000], atol=1e-6)
