"""Vosk: a light recogniser that decodes while the sound arrives. A model knows one language."""

import difflib
import functools
import json
import re
import sys
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import vosk

from s2st.asr import whisper
from s2st.asr.protocol import Continuation, TimedWord, Transcript, Window
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import to_pcm
from s2st.errors import S2stError
from s2st.models.downloads import download_zip
from s2st.support import store
from s2st.support.arrays import Floats

MODELS_URL = "https://alphacephei.com/vosk/models"
_STEP_BYTES = 6400  # 200 ms
_DRAFT_CONFIDENCE = 0.5  # Vosk gives none for a partial result
_DRAFT_DELAY_SECONDS = 0.3  # from a word's end to its place in a partial result, roughly
_LETTERS_WEIGHT = 4
SMALL_MODELS = {
    "de": "vosk-model-small-de-0.15",
    "en": "vosk-model-small-en-us-0.15",
    "es": "vosk-model-small-es-0.42",
    "fr": "vosk-model-small-fr-0.22",
    "ja": "vosk-model-small-ja-0.22",
    "zh": "vosk-model-small-cn-0.22",
}


def model_folder(name: str) -> Path:
    """Return the folder of a published model like `vosk-model-small-de-0.15`, fetched once."""
    if not re.fullmatch(r"vosk-model-[\w.-]+", name):
        raise S2stError(
            f"There is no Vosk model {name!r}. Name a folder, or one from {MODELS_URL}."
        )
    folder = store.home() / "vosk" / name
    if not folder.is_dir():
        with store.making(folder):
            if not folder.is_dir():
                download_zip(f"{MODELS_URL}/{name}.zip", folder)
    return folder / name if (folder / name).is_dir() else folder


class VoskRecogniser:
    tells_languages = False

    def __init__(self, folder: Path) -> None:
        vosk.SetLogLevel(-2)
        try:
            self._model = vosk.Model(str(folder))
        except Exception as error:  # vosk raises the base class
            cause = "is damaged. Unpack it again."
            if sys.platform == "win32" and not str(folder.absolute()).isascii():
                cause = "cannot be opened. On Windows, move it or S2ST_HOME to an ASCII path."
            raise S2stError(f"The Vosk model in {folder} {cause}") from error

    def languages(self, samples: Floats) -> dict[str, float]:
        """Vosk cannot tell, so Whisper does it in its place."""
        return whisper.load_whisper(whisper.repository("base")).languages(samples)

    def listen(self, language: str, hints: Sequence[str] = ()) -> "_Listener":
        """Vosk takes no hints. Its grammars are no stand-in: they shut out every other word."""
        return _Listener(self._model)

    def follow(self, language: str, hints: Sequence[str] = ()) -> "_Follower":
        return _Follower(self._model)


@functools.cache
def load_vosk(folder: Path) -> VoskRecogniser:
    return VoskRecogniser(folder)


class _Listener:
    def __init__(self, model: vosk.Model) -> None:
        self._decoder = vosk.KaldiRecognizer(model, SAMPLE_RATE)
        self._decoder.SetWords(True)
        self._pending = b""
        self._words: list[TimedWord] = []
        self._confidence = 0.0  # summed over the words
        self._draft: list[TimedWord] = []
        self._seconds = 0.0  # decoded

    def feed(self, samples: Floats) -> None:
        # Vosk looks for an endpoint after each call, so the calls are all of one size.
        self._pending += to_pcm(samples).tobytes()
        while len(self._pending) >= _STEP_BYTES:
            self._accept(_STEP_BYTES)

    def _accept(self, size: int) -> None:
        step, self._pending = self._pending[:size], self._pending[size:]
        self._seconds += len(step) / 2 / SAMPLE_RATE
        if step and self._decoder.AcceptWaveform(step):
            self._keep(self._decoder.Result())

    def _keep(self, result: str) -> None:
        self._draft = []
        for word in json.loads(result).get("result", []):
            self._words.append(TimedWord(word["word"], word["start"], word["end"]))
            self._confidence += word["conf"]

    def transcript(self) -> Transcript:
        self._accept(len(self._pending))
        self._keep(self._decoder.FinalResult())
        text = " ".join(word.text for word in self._words)
        return Transcript(text, self._confidence / max(len(self._words), 1))

    def words(self) -> list[TimedWord]:
        return list(self._words)

    def draft(self) -> list[TimedWord]:
        """Return the words so far, with those of Vosk's partial result.

        That has no times, so the words that are new in it share the time since the others.
        """
        texts = json.loads(self._decoder.PartialResult()).get("partial", "").split()
        same = 0
        while same < min(len(texts), len(self._draft)) and texts[same] == self._draft[same].text:
            same += 1
        self._draft, new = self._draft[:same], texts[same:]
        older = self._words + self._draft
        start = older[-1].end if older else 0.0
        each = max(self._seconds - _DRAFT_DELAY_SECONDS - start, 0) / max(len(new), 1)
        for index, text in enumerate(new):
            self._draft.append(TimedWord(text, start + index * each, start + (index + 1) * each))
        return self._words + self._draft


def after_known(words: Sequence[TimedWord], window: Window) -> Sequence[TimedWord]:
    """Return the words past a window's known ones, which Vosk may since have read otherwise."""
    known = "".join(word.text for word in window.known)
    known_until = window.known[-1].end if known else window.start

    def fit(cut: int) -> float:
        """The likeness of the letters before a cut, less the seconds by which its time is off."""
        before = "".join(word.text for word in words[:cut])[-len(known) :]
        likeness = difflib.SequenceMatcher(None, before, known).ratio() if known else 0
        time = words[cut - 1].end if cut else window.start
        return _LETTERS_WEIGHT * likeness - abs(time - known_until)

    return words[max(range(len(words) + 1), key=fit) :]


class _Follower:
    """Keeps one decoder through an utterance, and feeds it only what is new in each window."""

    def __init__(self, model: vosk.Model) -> None:
        self._model, self._lock = model, threading.Lock()
        self._listener: _Listener | None = None
        self._first = self._fed_until = 0  # samples of the stream

    def read(self, window: Window) -> Continuation:
        start = round(window.start * SAMPLE_RATE)
        with self._lock:
            if self._listener is None or not self._first <= start <= self._fed_until:
                self._listener, self._first, self._fed_until = _Listener(self._model), start, start
            listener, offset = self._listener, self._first / SAMPLE_RATE
            listener.feed(window.samples[self._fed_until - start :])
            self._fed_until = max(self._fed_until, start + len(window.samples))
            if window.is_last:
                confidence, words = listener.transcript().confidence, listener.words()
                self._listener = None
            else:
                confidence, words = _DRAFT_CONFIDENCE, listener.draft()
        recent = [
            replace(word, start=word.start + offset, end=word.end + offset)
            for word in words
            if word.end + offset > window.start
        ]
        new = tuple(after_known(recent, window))
        return Continuation(new, confidence, is_draft=not window.is_last, has_marks=False)
