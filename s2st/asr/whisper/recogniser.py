"""Whisper as a recogniser: of whole utterances, and of a stream window by window."""

import functools
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from s2st.asr.coverage import gaps
from s2st.asr.protocol import Continuation, TimedWord, Transcript, Window
from s2st.asr.whisper.model import ANNOTATION, WINDOW_SECONDS, Reading, Search, Whisper, token_cost
from s2st.audio.endpoint import Utterance, dies_away
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.text.marks import SENTENCE_STOPS

_CLOSING = re.compile(rf"\s*[{SENTENCE_STOPS},;:%»”)，、；：」』）–—-]+")
_LATIN_END, _LATIN_START = re.compile(r"[!-~]$"), re.compile(r"\s*[!-~]")
# Whisper ends half of all broken-off sentences with a full stop, but mostly with less than this
# probability. About one finished sentence in seven gets less too.
_SURE_FULL_STOP = 0.75
_SURE_FULL_STOP_AT_FULL_VOICE = 0.97  # for people end a sentence softly
_GUESSED_TOKENS_PER_SECOND = 8  # beyond which a guess is taken for a loop, to spare its cost
_SKIPPED_TURN_SECONDS = 1.0  # of speech with no words, for which a clip is read again with times
_RETRY_SECONDS = 5  # by which a live window is widened if its reading loops
# Of the windows that are read together: how far their lengths may differ, and their sum.
_SPREAD_SECONDS, _BATCH_SECONDS = 5, 60


def gather_words(pieces: Sequence[TimedWord], spaced: bool) -> list[TimedWord]:
    """Join decoded pieces, which have their own spaces, into words with their marks.

    Where no spaces are written, each piece is a word, but for a run of Latin letters or digits.
    """
    hidden = [
        match.span() for match in ANNOTATION.finditer("".join(p.text for p in pieces).strip())
    ]
    at = len(pieces[0].text.lstrip()) - len(pieces[0].text) if pieces else 0
    words: list[TimedWord] = []
    for piece in pieces:
        at += len(piece.text)
        if any(start < at <= end for start, end in hidden):
            continue
        last = words[-1].text if words else ""
        if spaced:
            joins = not piece.text[:1].isspace()
        else:
            joins = bool(_LATIN_END.search(last) and _LATIN_START.match(piece.text))
        if _CLOSING.fullmatch(piece.text):  # whose time is the pause
            if words:
                words[-1] = replace(words[-1], text=last + piece.text)
        elif words and joins:
            words[-1] = TimedWord(last + piece.text, words[-1].start, piece.end)
        else:
            words.append(piece)
    return [replace(word, text=word.text.strip()) for word in words if word.text.strip()]


def _before_loop(tokens: Sequence[int]) -> Sequence[int]:
    """Return the tokens up to the first pair that comes again. A loop's start is mostly right."""
    pairs = list(itertools.pairwise(tokens))
    return tokens[: next((at for at, pair in enumerate(pairs) if pair in pairs[:at]), None)]


def _timed_words(
    model: Whisper, tokens: Sequence[int], edges: Floats, language: str
) -> list[TimedWord]:
    """`edges` is (T + 1,): when each of T tokens starts, and the last ends."""
    texts, groups = model.tokenizer(language).split_tokens_on_unicode(list(tokens))
    times = edges[np.cumsum([0, *map(len, groups)])].tolist()
    pieces = list(map(TimedWord, texts, times, times[1:]))
    return gather_words(pieces, front_end(language).spaced)


def batches(windows: Sequence[int]) -> list[list[int]]:
    """Group the numbers of windows of so many seconds. Each is padded to its group's first."""
    groups: list[list[int]] = []
    for number in sorted(range(len(windows)), key=windows.__getitem__, reverse=True):
        longest = windows[groups[-1][0]] if groups else math.inf
        is_alike = longest - windows[number] <= _SPREAD_SECONDS
        if is_alike and (len(groups[-1]) + 1) * longest <= _BATCH_SECONDS:
            groups[-1].append(number)
        else:
            groups.append([number])
    return groups


def _skipped_seconds(transcript: Transcript, clip: Utterance) -> float:
    return sum(clip.speech_seconds(*gap) for gap in gaps(transcript.words, clip, clip.start))


@dataclass(frozen=True)
class WhisperRecogniser:
    model: Whisper
    beam_size: int
    live: bool = False

    @property
    def batch_seconds(self) -> float:
        return 100.0 if self.beam_size == 1 else 0.0  # a beam is a batch already

    def languages(self, samples: Floats) -> dict[str, float]:
        return self.model.languages(samples, self.live)

    def alternatives(
        self, samples: Floats, language: str, hints: Sequence[str], count: int
    ) -> Sequence[tuple[str, float]]:
        return self.model.read(samples, language, "transcribe", count, count, hints).alternatives

    def transcribe(
        self, clips: Sequence[Utterance], language: str, hints: Sequence[str] = ()
    ) -> list[Transcript]:
        model, sounds = self.model, [clip.samples for clip in clips]
        windows = list(map(model.window_seconds, sounds))

        def search(seconds: int) -> Search:
            return Search(model.tokenizer(language), (seconds, WINDOW_SECONDS), self.beam_size)

        together: dict[int, Reading | None] = {}
        if self.beam_size == 1 and len(clips) > 1:
            for batch in batches(windows):
                own = model.read_together(
                    [sounds[n] for n in batch], search(windows[batch[0]]), hints
                )
                together.update(zip(batch, own, strict=True))
        found = []
        for number, clip in enumerate(clips):
            plain = search(windows[number])
            reading = together.get(number) or model.search(clip.samples, plain, hints)
            tries = [self._transcript(reading, clip, language)]
            if _skipped_seconds(tries[0], clip) >= _SKIPPED_TURN_SECONDS:
                reading = model.search(clip.samples, replace(plain, writes_times=True), hints)
                tries.append(self._transcript(reading, clip, language))
            found.append(min(tries, key=functools.partial(_skipped_seconds, clip=clip)))
        return found

    def _transcript(self, reading: Reading, clip: Utterance, language: str) -> Transcript:
        words = []
        if reading.tokens:
            edges, _ = self.model.align(reading, language, clip.seconds)
            words = _timed_words(self.model, reading.tokens, clip.start + edges, language)
        languages = self.model.languages_in(reading.encoded)
        return Transcript(reading.text, reading.confidence, tuple(words), languages)

    def stream(self, language: str, hints: Sequence[str] = ()) -> "_Stream":
        return _Stream(self.model, language, hints)


def _is_doubtful_stop(chance: float, window: Window) -> bool:
    sure = _SURE_FULL_STOP if dies_away(window.sound.samples) else _SURE_FULL_STOP_AT_FULL_VOICE
    return chance < sure


@dataclass(frozen=True)
class _Stream:
    """Forces a window's committed words, so that no word is lost or doubled where windows meet."""

    model: Whisper
    language: str
    hints: Sequence[str]

    def feed(self, window: Window) -> Continuation:
        model, front = self.model, front_end(self.language)
        tokenizer = model.tokenizer(self.language)
        known = front.join(word.text for word in window.committed)
        prefix = tuple(tokenizer.encode(front.join(["", known]))) if known else ()
        seconds = model.window_seconds(window.sound.samples, live=True)
        wider = (min(seconds + _RETRY_SECONDS, WINDOW_SECONDS),) if window.is_whole else ()
        unknown_seconds = window.sound.end - (window.open_from)
        rate = _GUESSED_TOKENS_PER_SECOND * token_cost(tokenizer)
        most = len(prefix) + round(rate * (unknown_seconds + 1))
        search = Search(
            tokenizer, (seconds, *wider), prefix=prefix, most_tokens=None if wider else most
        )
        reading = model.search(window.sound.samples, search, self.hints)
        new = slice(len(prefix), None)
        if reading.loops and not window.is_whole:
            reading = replace(reading, tokens=(*prefix, *_before_loop(reading.tokens[new])))
        if not reading.tokens[new]:
            return Continuation()
        edges, chances = model.align(reading, self.language, window.sound.seconds)
        words = _timed_words(
            model, reading.tokens[new], window.sound.start + edges[new], self.language
        )
        if words and not window.committed and words[0].text.islower():  # as it is in a short window
            words[0] = replace(words[0], text=words[0].text[0].upper() + words[0].text[1:])
        confidence = np.exp(np.log(chances[new] + 1e-9).mean())
        ending = tokenizer.decode(reading.tokens[-1:])
        goes_on: bool | None = ending == "." and _is_doubtful_stop(float(chances[-1]), window)
        if not (front.spaced or _CLOSING.fullmatch(ending)):
            goes_on = None  # in Mandarin and Japanese it often writes no marks at all
        return Continuation(tuple(words), float(confidence), goes_on=goes_on)
