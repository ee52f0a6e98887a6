import itertools

import numpy as np
import pytest

from s2st.audio.endpoint import Utterance
from s2st.diarisation import clustering, encoder
from s2st.diarisation.turns import find_turns
from s2st.pipeline.dubbing.fitting import trimmed
from s2st.support.extras import import_extra
from tests import speech


def planted(count, turns, rng):
    centres = rng.normal(size=(count, 256))
    truth = np.repeat(np.arange(turns) % count, rng.integers(8, 24, turns))
    prints = centres[truth] + 0.7 * rng.normal(size=(len(truth), 256))
    return prints / np.linalg.norm(prints, axis=1, keepdims=True), truth


@pytest.mark.parametrize(("count", "turns"), [(1, 8), (2, 8), (4, 12), (2, 400)])
def test_planted_speakers_are_counted_and_recovered(count, turns, rng):
    prints, truth = planted(count, turns, rng)
    for given in (None, count):
        labels = clustering.cluster(prints, np.zeros(len(truth), bool), given).labels
        assert np.array_equal(labels[:, None] == labels, truth[:, None] == truth)


def test_more_speakers_than_windows_are_no_fault(rng):
    prints, _ = planted(1, 1, rng)
    assert len(clustering.cluster(prints[:1], np.zeros(1, bool), 5).centres) == 1


def test_the_best_path_equals_trying_every_path(rng):
    scores, costs = rng.normal(size=(6, 3)), rng.uniform(0, 2, 6)

    def total(path):
        return scores[np.arange(6), path].sum() - costs[1:] @ (np.diff(path) != 0)

    best = max(itertools.product(range(3), repeat=6), key=total)
    path, score = clustering.best_path(scores, costs)
    assert (tuple(path), score) == (best, pytest.approx(total(best)))


@pytest.mark.slow
def test_the_encoder_equals_its_makers_code():
    resemblyzer, torch = import_extra("resemblyzer", "eval"), import_extra("torch", "eval")
    samples = speech.spoken(speech.ENGLISH[0])[:24000]
    mels = resemblyzer.wav_to_mel_spectrogram(samples)
    np.testing.assert_allclose(encoder.mel_powers(samples), mels, rtol=0.01, atol=1e-5)
    theirs = resemblyzer.VoiceEncoder("cpu", verbose=False)(torch.from_numpy(mels[None]))
    np.testing.assert_allclose(encoder.embed(mels[None]), theirs.detach(), atol=1e-4)


@pytest.mark.slow
def test_speech_that_overlaps_at_a_change_is_not_learnt_from():
    low, high = (
        np.concatenate([trimmed(speech.spoken(text, "en", factor)) for text in texts])
        for texts, factor in ((speech.ENGLISH[:2], speech.LOW), (speech.ENGLISH[2:], speech.HIGH))
    )
    overlap = 8000
    sound = np.pad(low, (0, len(high) - overlap)) + np.pad(high, (len(low) - overlap, 0))
    first, second = find_turns([Utterance(sound, 10.0)], None)
    both_from, both_to = 10 + (len(low) - overlap) / 16000, 10 + len(low) / 16000
    assert (first.speaker, second.speaker) == (1, 2)
    assert first.span[1] == second.span[0] == pytest.approx((both_from + both_to) / 2, abs=0.5)
    assert first.solos[-1][1] < both_from + 0.1 and second.solos[0][0] > both_to - 0.1
