"""The check of a transcript against its speech, with a recogniser whose faults are planted."""

import numpy as np
import pytest

from s2st.asr.coverage import account_for, carried
from s2st.asr.protocol import TimedWord, Transcript
from s2st.audio.endpoint import BLOCK, BLOCK_SECONDS, Utterance, utterances, voiced_seconds

WORD = 12 * BLOCK_SECONDS


def planted(script):
    """Return a sound and its words. A dash is a pause, and a tilde speech with no pitch."""
    items, size = script.split(), 12 * BLOCK
    tone = 0.1 * np.sin(2 * np.pi * 150 * np.arange(size) / 16000)
    sounds = {"-": np.zeros(size), "~": np.random.default_rng(0).normal(0, 0.01, size)}
    samples = np.concatenate([sounds.get(item, tone) for item in items]).astype(np.float32)
    words = [TimedWord(w, n * WORD, (n + 1) * WORD) for n, w in enumerate(items) if w not in sounds]
    return Utterance(samples, 0.0, np.repeat([item != "-" for item in items], 12)), words


def reading(words):
    return Transcript(" ".join(word.text for word in words), 0.9, tuple(words))


def perfect(words):
    return lambda part: reading([w for w in words if part.start <= w.start + WORD / 2 < part.end])


@pytest.mark.parametrize("skipped", [range(3), range(3, 6), range(7, 10), [6], range(10)])
def test_skipped_speech_is_heard_again(skipped):
    sound, words = planted("we went home - they came too - yes - all was well")
    first = reading([word for n, word in enumerate(words) if n not in skipped])
    account = account_for(first, sound, perfect(words))
    assert (account.result.words, account.unheard) == (tuple(words), ())


def test_speech_that_an_aligner_gave_to_a_neighbour_is_found():
    sound, words = planted("we went home - they came too - all was well")
    swollen = TimedWord("all", words[3].start, words[6].end)
    first = reading([*words[:3], swollen, *words[7:]])
    assert account_for(first, sound, perfect(words)).result.words == tuple(words)


def test_a_sentence_with_no_time_is_dropped_and_a_short_word_is_not():
    sound, words = planted("we went home")
    again = [TimedWord(word.text, sound.end, sound.end) for word in words]
    assert carried([*words, *again], sound) == tuple(words)
    assert carried([*words, again[0]], sound) == (*words, again[0])


def test_a_whole_transcript_and_a_breath_cost_no_second_hearing():
    sound, words = planted("we went ~ ~ home")
    assert account_for(reading(words), sound, pytest.fail).result.words == tuple(words)


def test_words_that_were_only_timed_wrongly_are_not_doubled():
    sound, words = planted("we went home early")
    hasty = [TimedWord(word.text, word.start / 3, word.end / 3) for word in words]
    found = account_for(reading(hasty), sound, perfect(words)).result.words
    assert [word.text for word in found] == ["we", "went", "home", "early"]


def test_speech_that_yields_no_words_is_marked():
    sound, words = planted("we went home - mm mm mm - all was well")
    audible = [word for word in words if word.text != "mm"]
    account = account_for(reading(audible), sound, perfect(audible))
    assert account.result.words == tuple(audible)
    assert account.unheard == ((words[2].end, words[6].start),)


def test_a_pitch_is_told_from_noise_and_rumble(rng):
    times = np.arange(16000) / 16000
    assert voiced_seconds(np.sin(2 * np.pi * 120 * times)) > 0.9
    assert voiced_seconds(rng.normal(size=16000)) == voiced_seconds(np.sin(20 * times)) == 0
    assert not list(utterances([np.zeros(16000, np.float32)]))
