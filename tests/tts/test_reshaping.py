import numpy as np
import pytest
import soxr
from scipy import signal

from s2st.audio.frames import to_cepstrum, to_power
from s2st.audio.vocoders.analysis import analyse
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.observations import loud_frames
from s2st.text.frontend import front_end
from s2st.tts import reshaping
from tests import speech


def mean_spectrum(samples, rate):
    frames = analyse(soxr.resample(samples, rate, 16000))
    band = np.log(to_power(frames.cepstrum[loud_frames(frames)])).mean(axis=0)[10:340]
    return band - band.mean()


def test_the_filter_equals_a_planted_one_and_keeps_the_power(rng):
    noise = rng.normal(0, 0.1, 48000)
    np.testing.assert_allclose(reshaping.filtered(noise, np.zeros((401, 40))), noise, atol=1e-9)
    response = np.abs(signal.freqz([1, -0.6], 1, 513, include_nyquist=True)[1]) ** 2
    result = reshaping.filtered(noise, np.tile(to_cepstrum(response[None]), (401, 1)))
    before, after = (signal.welch(x, nperseg=1536)[1][20:340] for x in (noise, result))
    assert np.log(after / before / response[20:340]).std() < 0.05
    assert result.std() == pytest.approx(noise.std(), rel=0.02)


def test_reshaping_moves_a_carrier_toward_the_speaker(voice):
    text = "Please close the window in the kitchen before you go."
    carrier = soxr.resample(speech.spoken(text, "en", speech.HIGH), 16000, 24000)
    change = reshaping.difference(carrier, front_end("en").words(text), average_voice("en"), voice)
    goal = mean_spectrum(speech.spoken(text, "en", speech.LOW), 16000)
    before, after = (
        mean_spectrum(x, 24000) - goal for x in (carrier, reshaping.filtered(carrier, change))
    )
    assert np.linalg.norm(after) < 0.75 * np.linalg.norm(before)
