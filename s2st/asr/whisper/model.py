"""Whisper on CTranslate2."""

import difflib
import itertools
import math
import re
import zlib
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ctranslate2
import numpy as np
import tokenizers
from faster_whisper.feature_extractor import FeatureExtractor
from faster_whisper.tokenizer import Tokenizer

from s2st.audio.frames import SAMPLE_RATE
from s2st.errors import S2stError, reason
from s2st.models.conversion.cache import converted
from s2st.models.device import CPU, Device
from s2st.support.arrays import Floats
from s2st.support.machine import cores
from s2st.text.frontend import front_end

WINDOW_SECONDS = 30
_BASE_WIDTH = 512
_LEAST_WINDOW, _LEAST_LIVE_WINDOW = 10, 6  # seconds; the second is for `base`
_MEL_RATE = 100  # frames a second; the encoder halves it
_TOKENS_PER_SECOND = 12  # twice the fastest speech: a reading that gets there is a loop
_LOOP_COMPRESSION = 2.4
# Devanagari's letters share two of their three bytes, so plain text would compress like a loop.
_ONE_BYTE_LETTERS = {0x900 + offset: offset for offset in range(0x80)}
_LAST_TIME_SECONDS = 0.4  # so near the end of the sound, a time that Whisper writes is the last
_MOST_TOKENS = 448  # of the prompt and the reading together
_MOST_HINT_TOKENS = 150
_LEAST_LIKENESS = 0.4  # of the letters read with hints to those read without
ANNOTATION = re.compile(r"\[[^\]]*\]|^\([^)]*\)$|\*[^*]*\*|[♪♫]")  # "[Music]" is not speech


@dataclass(frozen=True)
class Reading:
    encoded: Any  # the encoder's output
    text: str = ""  # empty if the sound was no speech
    tokens: tuple[int, ...] = ()  # of the text
    confidence: float = 0.0  # from 0 to 1
    alternatives: tuple[tuple[str, float], ...] = ()  # the best texts and their log probabilities
    loops: bool = False


@dataclass(frozen=True)
class Search:
    tokenizer: Any  # which knows the language and the task
    windows: tuple[int, ...]  # seconds. The next is tried if the reading of one loops.
    beam_size: int = 1
    hypotheses: int = 1
    prefix: tuple[int, ...] = ()  # tokens with which the reading must begin
    most_tokens: int | None = None  # None: as many as the sound could hold
    # Told to write no times, Whisper has nothing to hold it to the sound, and may skip a whole
    # turn. With them it drops a few more last words in a short window, so they are a second try.
    writes_times: bool = False

    @property
    def start(self) -> list[int]:
        mode = [] if self.writes_times else [self.tokenizer.no_timestamps]
        return [*self.tokenizer.sot_sequence, *mode]


def _threads(width: int | None) -> dict[str, int]:
    """A small model spends its time decoding, which more threads hardly hasten.

    So it leaves half of the cores to the other stages, or to a second utterance.
    """
    if width is not None and width <= _BASE_WIDTH and cores() > 1:
        return {"intra_threads": min(cores() // 2, 4), "inter_threads": 2}
    return {"intra_threads": min(cores(), 4)}


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _hint_prompt(tokenizer: Any, hints: Sequence[str]) -> list[int]:
    """Return the tokens that pose as the text before this speech: as many whole hints as fit."""
    tokens: list[int] = []
    for hint in hints:
        more = tokenizer.encode(f" {hint.strip()},")
        fits = len(tokens) + len(more) <= _MOST_HINT_TOKENS
        if fits and max(more) < tokenizer.eot:  # a hint that spells a control token is no word
            tokens += more
    return [tokenizer.sot_prev, *tokens[:-1], *tokenizer.encode(".")] if tokens else []


def token_cost(tokenizer: Any) -> float:
    is_own_script = tokenizer.task == tokenizer.transcribe
    return front_end(tokenizer.language_code).token_cost if is_own_script else 1.0


def _token_limit(samples: Floats, search: Search) -> int:
    """Return the number of tokens, with those of the start, at which a reading is a loop."""
    rate = _TOKENS_PER_SECOND * token_cost(search.tokenizer)
    limit = min(220, 16 + int(rate * len(samples) / SAMPLE_RATE))
    if search.most_tokens is None:
        return limit
    return min(limit, search.most_tokens + len(search.start))


def _text_tokens(tokens: list[int], tokenizer: Any, seconds: float) -> list[int]:
    """Leave out the times, and what Whisper goes on to write for the silence after the sound."""
    over = tokenizer.timestamp_begin + (seconds - _LAST_TIME_SECONDS) * _MEL_RATE / 2
    in_sound = itertools.takewhile(
        lambda token: token < max(over, tokenizer.timestamp_begin + 1), tokens
    )
    return [token for token in in_sound if token < tokenizer.eot]


def _reading(result: Any, encoded: Any, search: Search, samples: Floats) -> Reading:
    """Make sense of CTranslate2's result for (n,) samples."""
    tokenizer, seconds = search.tokenizer, len(samples) / SAMPLE_RATE
    sequences = [_text_tokens(ids, tokenizer, seconds) for ids in result.sequences_ids]
    tokens = sequences[0]
    written = tokenizer.decode(tokens).strip().translate(_ONE_BYTE_LETTERS).encode()
    is_repetitive = len(written) > _LOOP_COMPRESSION * len(zlib.compress(written))
    loops = is_repetitive or len(tokens) >= _token_limit(samples, search) - len(search.start)
    log_probability = result.scores[0] * len(tokens) / (len(tokens) + 1)
    # A score is the mean over a hypothesis's tokens.
    alternatives = tuple(
        (" ".join(ANNOTATION.sub(" ", tokenizer.decode(ids)).split()), score * len(ids))
        for ids, score in zip(sequences, result.scores, strict=True)
    )
    text = alternatives[0][0]
    if not re.search(r"\w", text) or (result.no_speech_prob > 0.6 and log_probability < -1):
        return Reading(encoded, loops=loops)
    return Reading(encoded, text, tuple(tokens), math.exp(log_probability), alternatives, loops)


def _has_hint(reading: Reading, hints: Sequence[str]) -> bool:
    return any(_letters(hint) in _letters(reading.text) for hint in hints)


class Whisper:
    def __init__(self, name: str, device: Device = CPU) -> None:
        folder, width = Path(name), None
        if not (folder / "model.bin").is_file():  # else it is a CTranslate2 model already
            model = converted(name)
            if model.kind != "whisper":
                raise S2stError(f"{name} is no recogniser. Name a Whisper or Vosk model.")
            folder, width = model.folder, model.width
        try:
            self._model = ctranslate2.models.Whisper(
                str(folder), device.name, compute_type=device.compute_type, **_threads(width)
            )
            self._vocabulary = tokenizers.Tokenizer.from_file(str(folder / "tokenizer.json"))
        except Exception as error:  # tokenizers raises the base class
            raise S2stError(f"Cannot load {name} ({reason(error)}). Name another.") from error
        self._features = FeatureExtractor(feature_size=self._model.n_mels)
        # Only `base` reads a window shorter than 30 s as well: tiny loops and small errs more.
        self._short_window = width == _BASE_WIDTH
        # Live on a CPU, a larger model has no time for the whole window.
        self._short_live_window = width is not None and width > _BASE_WIDTH and not device.is_gpu
        self._recent: deque[tuple[Floats, int, Any]] = deque(maxlen=6)

    def tokenizer(self, language: str, task: str = "transcribe") -> Any:
        try:
            if language != "en" and not self._model.is_multilingual:
                raise ValueError(language)
            return Tokenizer(self._vocabulary, self._model.is_multilingual, task, language)
        except ValueError:
            raise S2stError(
                f"This Whisper model does not know '{language}'. Choose another with --asr."
            ) from None

    def window_seconds(self, samples: Floats, live: bool = False) -> int:
        """Return the length to which (n,) samples are padded. The encoder's cost follows it."""
        if not (self._short_window or (live and self._short_live_window)):
            return WINDOW_SECONDS
        least = _LEAST_LIVE_WINDOW if live and self._short_window else _LEAST_WINDOW
        return min(max(least, math.ceil(len(samples) / SAMPLE_RATE + 2)), WINDOW_SECONDS)

    def encode(self, samples: Floats, seconds: int) -> Any:
        """Return the encoder's output for (n,) samples at 16 kHz, in a window of `seconds`."""
        # Detection, recognition and translation follow each other on the same sound.
        for known, window, encoded in self._recent.copy():
            if window == seconds and np.array_equal(known, samples):
                return encoded
        encoded = self._model.encode(self._mel(samples, seconds))
        self._recent.append((samples, seconds, encoded))
        return encoded

    def _mel(self, samples: Floats, seconds: int) -> Any:
        """Return the encoder's input, (1, mels, 100 × seconds), for (n,) samples at 16 kHz."""
        padded = np.zeros(seconds * SAMPLE_RATE, np.float32)
        heard = samples[: len(padded)]
        heard = heard - heard.sum() / max(len(heard), 1)  # an offset would end in a click
        padded[: len(heard)] = heard * (0.5 / max(float(np.abs(heard).max(initial=0)), 1e-3))
        mel = np.ascontiguousarray(self._features(padded)[None, :, : seconds * _MEL_RATE])
        return ctranslate2.StorageView.from_array(mel)

    def languages(self, samples: Floats, live: bool = False) -> dict[str, float]:
        """Return each language's probability for (n,) samples at 16 kHz."""
        return self.languages_in(self.encode(samples, self.window_seconds(samples, live)))

    def languages_in(self, encoded: Any) -> dict[str, float]:
        if not self._model.is_multilingual:
            return {"en": 1.0}
        return {token[2:-2]: share for token, share in self._model.detect_language(encoded)[0]}

    def read(
        self,
        samples: Floats,
        language: str,
        task: str,
        beam_size: int,
        hypotheses: int = 1,
        hints: Sequence[str] = (),
    ) -> Reading:
        """Transcribe or translate at most 30 s, as (n,) samples at 16 kHz."""
        windows = (self.window_seconds(samples), WINDOW_SECONDS)
        search = Search(self.tokenizer(language, task), windows, beam_size, hypotheses)
        return self.search(samples, search, hints)

    def search(self, samples: Floats, search: Search, hints: Sequence[str] = ()) -> Reading:
        reading = self._decode(samples, search, _hint_prompt(search.tokenizer, hints))
        if not _has_hint(reading, hints):
            return reading
        # Whisper recites its prompt when it hears no words, so a hint needs a second witness.
        plain = self._decode(samples, search, [])
        letters, witness = _letters(reading.text), _letters(plain.text)
        likeness = difflib.SequenceMatcher(None, letters, witness, autojunk=False).ratio()
        return reading if likeness >= _LEAST_LIKENESS else plain

    def _decode(self, samples: Floats, search: Search, before: list[int]) -> Reading:
        limit = _token_limit(samples, search)
        for tries_before, seconds in enumerate(search.windows):
            encoded = self.encode(samples, seconds)
            (result,) = self._generate(encoded, search, before, limit, bool(tries_before))
            reading = _reading(result, encoded, search, samples)
            if not reading.loops:
                break
        return reading

    def _generate(
        self, encoded: Any, search: Search, before: list[int], limit: int, bars_repeats: bool
    ) -> list[Any]:
        """Return CTranslate2's result for each of the windows in `encoded`."""
        prompt = [*before, *search.start]
        return list(
            self._model.generate(
                encoded,
                [[*prompt, *search.prefix]] * encoded.shape[0],
                beam_size=max(search.beam_size, search.hypotheses),
                num_hypotheses=search.hypotheses,
                # At least half of it is set aside for the prompt.
                max_length=min(limit + max(limit, len(prompt)), _MOST_TOKENS),
                no_repeat_ngram_size=4 if bars_repeats else 0,
                return_scores=True,
                return_no_speech_prob=True,
            )
        )

    def read_together(
        self, clips: Sequence[Floats], search: Search, hints: Sequence[str] = ()
    ) -> list[Reading | None]:
        """Transcribe (n,) clips in one window's length, so that each step reads the weights once.

        None stands for a reading that needs a second look, which `search` gives.
        """
        seconds = search.windows[0]
        # One by one, for the encoder gains nothing from a batch and would need more memory.
        outputs = [self._model.encode(self._mel(clip, seconds), to_cpu=True) for clip in clips]
        encoded = ctranslate2.StorageView.from_array(np.concatenate(list(map(np.array, outputs))))
        limits = [_token_limit(clip, search) for clip in clips]
        before = _hint_prompt(search.tokenizer, hints)
        results = self._generate(encoded, search, before, max(limits), bars_repeats=False)
        readings = map(_reading, results, outputs, itertools.repeat(search), clips)
        return [None if each.loops or _has_hint(each, hints) else each for each in readings]

    def align(self, reading: Reading, language: str, seconds: float) -> tuple[Floats, Floats]:
        """Return when each of T tokens starts and the last ends, (T + 1,), and (T,) chances."""
        start = self.tokenizer(language).sot_sequence
        frames = int(seconds * _MEL_RATE)
        found = self._model.align(reading.encoded, start, [list(reading.tokens)], frames)[0]
        token, frame = np.array(found.alignments).T
        starts = frame[np.flatnonzero(np.diff(token, prepend=-1))] * 2 / _MEL_RATE
        edges = starts[np.minimum(np.arange(len(reading.tokens) + 1), len(starts) - 1)]
        return edges, np.array(found.text_token_probs)
