"""Putting together again a sentence that a pause has split."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from s2st.asr.protocol import Transcript
from s2st.audio.endpoint import Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.pipeline.stages.heard import Heard
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.text.marks import DANDAS
from s2st.text.normalise.scripts import is_in_word
from s2st.text.unfinished import is_unfinished

MAX_JOINED_SECONDS = 25
_MAX_GAP_SECONDS = 1.5
# Whisper gives half a sentence a capital and a full stop too. So where one side of a pause is
# short enough to be such a half, both are heard again without the pause.
_MOST_WORDS_OF_A_HALF, _CHARACTERS_PER_WORD = 6, 1.6
_MAX_REHEARD_SECONDS = 14
_LEAST_KEPT = 0.8  # of their letters, or the second hearing has skipped some
_STOP = re.compile(f"[.!?。！？{DANDAS}]")
_ENDS_SENTENCE = re.compile(rf"{_STOP.pattern}\W*$")

Rehear = Callable[[Floats, str], Transcript]  # from (n,) samples at 16 kHz, and their language


def _is_near(held: Heard, heard: Heard) -> bool:
    return (
        (held.speaker, held.language) == (heard.speaker, heard.language)
        and bool(held.text and heard.text)
        and heard.utterance.start - held.utterance.end <= _MAX_GAP_SECONDS
        and heard.utterance.end - held.utterance.start <= MAX_JOINED_SECONDS
    )


def _has_no_marks(before: str, after: str) -> bool:
    """Vosk marks no sentences, and in Mandarin Whisper often does not."""
    return (before + after).islower() and not re.search(r"[.,?!]", before + after)


def _reads_on(before: str, after: str, language: str) -> bool:
    if not front_end(language).spaced:  # a missing mark says nothing
        return is_unfinished(re.sub(r"(?<=\w)$", "。", before), language)
    is_split = after[0].islower() or is_unfinished(before, language)
    return is_split and not _has_no_marks(before, after)


def _may_be_half(heard: Heard) -> bool:
    is_spaced = front_end(heard.language).spaced
    words = len(heard.text.split()) if is_spaced else len(heard.text) / _CHARACTERS_PER_WORD
    return words <= _MOST_WORDS_OF_A_HALF


def _letters(text: str) -> str:
    return "".join(character.lower()[0] for character in text if is_in_word(character))


def _between(before: str, after: str, whole: str) -> str | None:
    """Return what `whole` has where the two texts meet, or None if it is not both of them."""
    seam, apart = len(_letters(before)), _letters(before + after)
    matcher = difflib.SequenceMatcher(None, apart, _letters(whole), autojunk=False)
    blocks = [block for block in matcher.get_matching_blocks() if block.size > 1]
    ends = [b.b + min(b.size, seam - b.a) for b in blocks if b.a < seam]
    starts = [b.b + max(0, seam - b.a) for b in blocks if b.a + b.size > seam]
    if not ends or not starts:
        return None
    places = [at for at, character in enumerate(whole) if is_in_word(character)]
    return whole[places[ends[-1] - 1] + 1 : places[starts[0]]]


def _joined(held: Heard, heard: Heard, transcript: Transcript) -> Heard:
    first, second = held.utterance, heard.utterance
    pause = np.zeros(max(0, round((second.start - first.end) * SAMPLE_RATE)), np.float32)
    utterance = Utterance(np.concatenate([first.samples, pause, second.samples]), first.start)
    words = held.transcript.words + heard.transcript.words
    return replace(held, utterance=utterance, transcript=replace(transcript, words=words))


def _spliced(held: Heard, heard: Heard) -> Transcript:
    opening, text = heard.text.split()[0], heard.text
    if opening.istitle() and opening.lower() in front_end(heard.language).conventions.common:
        text = text[0].lower() + text[1:]
    whole = front_end(heard.language).join([held.text.rstrip(f".。{DANDAS}"), text])
    return Transcript(whole, min(held.transcript.confidence, heard.transcript.confidence))


def _as_one(held: Heard, heard: Heard, rehear: Rehear | None) -> Transcript | None:
    """Return the transcript of both, if they are one sentence."""
    reads_on = _reads_on(held.text, heard.text, heard.language)
    first, second = held.utterance, heard.utterance
    is_worth_it = (
        (_may_be_half(held) or _may_be_half(heard))
        and first.seconds + second.seconds <= _MAX_REHEARD_SECONDS
        and not _has_no_marks(held.text, heard.text)
    )
    if rehear and is_worth_it:
        lead = round((second.onset - second.start) * SAMPLE_RATE)
        whole = rehear(np.concatenate([first.samples, second.samples[lead:]]), heard.language)
        seam = _between(held.text, heard.text, whole.text)
        has_all = len(_letters(whole.text)) >= _LEAST_KEPT * len(_letters(held.text + heard.text))
        if seam is not None and has_all and _ENDS_SENTENCE.search(whole.text):
            if _STOP.search(seam):
                return None
            # Two short sentences with no pause between them are often given a comma.
            has_mark = re.search(r"[,;:，、]" if front_end(heard.language).spaced else r"\W", seam)
            return whole if reads_on or not has_mark else None
    return _spliced(held, heard) if reads_on else None


def rejoined(speech: Iterable[Heard], rehear: Rehear | None = None) -> Iterator[Heard]:
    """Join the utterances that are one sentence. Without `rehear`, only their texts can tell."""
    held = None
    for heard in speech:
        whole = _as_one(held, heard, rehear) if held and _is_near(held, heard) else None
        if held and whole:
            heard = _joined(held, heard, whole)
        elif held:
            yield held
        held = heard
    if held:
        yield held
