import numpy as np
import pytest
from scipy import signal

from s2st.audio.frames import WARPING, to_cepstrum, to_power
from s2st.audio.vocoders.analysis import analyse, without_rumble
from s2st.audio.vocoders.synthesis import load_vocoder, stretches
from s2st.audio.vocoders.world import world
from s2st.support.extras import import_extra
from tests import speech


def distance(a, b):
    """Mel-cepstral distance in dB over the voiced frames, without the level."""
    n = min(len(a), len(b))
    difference = (a.cepstrum[:n] - b.cepstrum[:n])[a.voiced[:n], 1:25]
    return 10 / np.log(10) * np.sqrt(2 * (difference**2).sum(axis=1)).mean()


def test_mel_cepstra_equal_those_of_sptk(rng):
    pysptk = import_extra("pysptk", "mlsa")
    cepstrum = rng.normal(0, 1, (4, 40)) / np.arange(1, 41)
    np.testing.assert_allclose(to_power(cepstrum), pysptk.mc2sp(cepstrum, WARPING, 1024), rtol=1e-6)
    power = np.abs(signal.freqz(1, [1, -1.2, 0.9], 513, include_nyquist=True)[1][None]) ** 2
    np.testing.assert_allclose(to_cepstrum(power), pysptk.sp2mc(power, 39, WARPING), atol=1e-6)


@pytest.mark.parametrize("hertz", [75, 140, 380])
def test_a_planted_pitch_is_found_at_any_level(hertz):
    vowel = signal.lfilter(
        [1], [1, -1.6, 0.8], signal.sawtooth(2 * np.pi * hertz * np.arange(16000) / 16000)
    )
    loud, quiet = analyse(0.05 * vowel), analyse(0.0005 * vowel)
    assert len(loud) == 201
    assert loud.voiced.mean() > 0.9
    assert np.median(loud.f0[loud.voiced]) == pytest.approx(hertz, rel=0.01)
    np.testing.assert_allclose(loud.cepstrum, quiet.cepstrum, atol=1e-3)


@pytest.mark.parametrize("kind", ["silence", "telephone", "noise", "offset"])
def test_awkward_sound_gives_finite_features(kind, rng):
    samples = {
        "silence": np.zeros(8000),
        "telephone": signal.resample_poly(
            signal.resample_poly(speech.spoken("Hello there."), 1, 2), 2, 1
        ),
        "noise": rng.normal(0, 0.3, 8000),
        "offset": np.full(8000, 0.5),
    }[kind]
    assert all(np.isfinite(part).all() for part in vars(analyse(samples)).values())


@pytest.mark.parametrize("name", ["world", "mlsa"])
def test_a_vocoder_gives_back_the_features(name):
    frames = analyse(speech.spoken(speech.ENGLISH[1]))
    samples = np.concatenate(list(stretches(frames, load_vocoder(name))))
    again = analyse(samples)
    both = frames.voiced & again.voiced[: len(frames)]
    assert len(samples) == 80 * len(frames)
    assert distance(frames, again) < 4
    assert np.median(np.abs(frames.log_f0 - again.log_f0[: len(frames)])[both]) < 0.02


def test_stretches_sound_as_the_whole_does():
    frames = analyse(speech.spoken(speech.ENGLISH[0]))
    pieces, whole = list(stretches(frames, world)), world(frames)
    assert len(pieces) > 2
    np.testing.assert_allclose(pieces[0][:-800], whole[: len(pieces[0]) - 800], atol=1e-6)
    # Later pieces have other noise and pulse phases, so their spectra are compared.
    streamed = analyse(np.concatenate(pieces))
    assert distance(frames, streamed) < distance(frames, analyse(whole)) + 0.2


def test_the_rumble_filter_is_scipys(rng):
    x, sections = rng.normal(size=4000), signal.butter(2, 50, "highpass", fs=16000, output="sos")
    np.testing.assert_allclose(without_rumble(x), signal.sosfilt(sections, x), atol=1e-9)


def test_the_quick_analysis_agrees_with_the_full_one():
    samples = speech.spoken(speech.ENGLISH[0], "en", speech.LOW)
    full, quick = analyse(samples), analyse(samples, quick=True)
    both = full.voiced & quick.voiced
    assert (full.voiced != quick.voiced).mean() < 0.03
    assert np.percentile(np.abs(full.log_f0 - quick.log_f0)[both], 90) < 0.005
    assert distance(full, quick) < 0.5
    assert quick.aperiodicity[both].mean() == pytest.approx(full.aperiodicity[both].mean(), rel=0.1)
