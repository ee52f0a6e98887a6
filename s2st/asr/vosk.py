"""Vosk: a light recogniser that decodes while the sound arrives. A model knows one language."""

import difflib
import functools
import json
import re
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from s2st.asr.protocol import Continuation, TimedWord, Transcript, Window
from s2st.audio.endpoint import Utterance
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import to_pcm
from s2st.errors import S2stError, UsageError
from s2st.models.device import Device
from s2st.models.downloads import download_zip
from s2st.models.folders import DAMAGED, ModelFolder
from s2st.models.loaded import LoadedModels
from s2st.support import store
from s2st.support.arrays import Floats

NAMES = ("vosk",)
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


def claims(name: str) -> bool:
    has_model = any(Path(name, model).is_file() for model in ("am/final.mdl", "final.mdl"))
    return has_model or name == "vosk" or name.startswith("vosk-model-")


def _unpacked(folder: Path) -> Path:
    """An archive holds its model in a folder of the same name."""
    return folder / folder.name if (folder / folder.name).is_dir() else folder


def _files(name: str) -> ModelFolder:
    return ModelFolder(store.home() / "vosk" / name, lambda own: VoskRecogniser(_unpacked(own)))


def model_folder(name: str, language: str) -> Path:
    """Return the folder of a model such as `vosk-model-small-de-0.15`, which is fetched once."""
    if name != "vosk" and Path(name).is_dir():
        return Path(name)
    if name == "vosk" and language not in SMALL_MODELS:
        raise UsageError(f"No Vosk model is known for '{language}'. Give its folder to --asr.")
    name = SMALL_MODELS[language] if name == "vosk" else name
    if not re.fullmatch(r"vosk-model-[\w.-]+", name):
        raise S2stError(
            f"There is no Vosk model {name!r}. Name a folder, or one from {MODELS_URL}."
        )
    _files(name).install(lambda folder: download_zip(f"{MODELS_URL}/{name}.zip", folder))
    return _unpacked(_files(name).path)


def install(name: str, language: str | None) -> None:
    for each in [language] if language else SMALL_MODELS:
        model_folder(name, each)


def folders() -> list[tuple[str, str, Path]]:
    paths = sorted(store.home().glob("vosk/vosk-*"))
    return [
        (path.name, "vosk" if _files(path.name).is_whole() else DAMAGED, path) for path in paths
    ]


def load(
    name: str, language: str, live: bool, device: Device, loaded: LoadedModels
) -> "VoskRecogniser":
    key = ("vosk", language if name == "vosk" else name)
    return loaded.once(key, lambda: VoskRecogniser(model_folder(name, language)))


class VoskRecogniser:
    """It takes no hints. Vosk's grammars are no stand-in: they shut out every other word."""

    batch_seconds = 0.0

    def __init__(self, folder: Path) -> None:
        import vosk

        vosk.SetLogLevel(-2)
        try:
            self._model = vosk.Model(str(folder))
        except Exception as error:  # vosk raises the base class
            cause = "is damaged. Unpack it again."
            if sys.platform == "win32" and not str(folder.absolute()).isascii():
                cause = "cannot be opened. On Windows, move it or S2ST_HOME to an ASCII path."
            raise S2stError(f"The Vosk model in {folder} {cause}") from error

        self._new_kaldi = functools.partial(vosk.KaldiRecognizer, self._model, SAMPLE_RATE)

    def transcribe(
        self, clips: Sequence[Utterance], language: str, hints: Sequence[str] = ()
    ) -> list[Transcript]:
        found = [self.stream(language).feed(Window(clip, is_last=True)) for clip in clips]
        texts = (" ".join(word.text for word in each.words) for each in found)
        return [Transcript(t, c.confidence, c.words) for t, c in zip(texts, found, strict=True)]

    def stream(self, language: str, hints: Sequence[str] = ()) -> "_Stream":
        return _Stream(self._new_kaldi)


class _Decoder:
    def __init__(self, kaldi: Any) -> None:
        self._decoder = kaldi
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

    def finish(self) -> tuple[list[TimedWord], float]:
        """Return the words, and their confidence."""
        self._accept(len(self._pending))
        self._keep(self._decoder.FinalResult())
        return self._words, self._confidence / max(len(self._words), 1)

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


def after_committed(words: Sequence[TimedWord], window: Window) -> Sequence[TimedWord]:
    """Return the words past a window's committed ones, which Vosk may since have read otherwise."""
    known = "".join(word.text for word in window.committed)

    def fit(cut: int) -> float:
        """The likeness of the letters before a cut, less the seconds by which its time is off."""
        before = "".join(word.text for word in words[:cut])[-len(known) :]
        likeness = difflib.SequenceMatcher(None, before, known).ratio() if known else 0
        time = words[cut - 1].end if cut else window.sound.start
        return _LETTERS_WEIGHT * likeness - abs(time - window.open_from)

    return words[max(range(len(words) + 1), key=fit) :]


class _Stream:
    """Keeps one decoder through an utterance, and feeds it only what is new in each window."""

    def __init__(self, new_kaldi: Callable[[], Any]) -> None:
        self._new_kaldi, self._lock = new_kaldi, threading.Lock()
        self._decoder: _Decoder | None = None
        self._first = self._fed_until = 0  # samples of the stream

    def feed(self, window: Window) -> Continuation:
        start = round(window.sound.start * SAMPLE_RATE)
        with self._lock:
            if self._decoder is None or not self._first <= start <= self._fed_until:
                self._decoder, self._first, self._fed_until = (
                    _Decoder(self._new_kaldi()),
                    start,
                    start,
                )
            decoder, offset = self._decoder, self._first / SAMPLE_RATE
            decoder.feed(window.sound.samples[self._fed_until - start :])
            self._fed_until = max(self._fed_until, start + len(window.sound.samples))
            if window.is_last:
                words, confidence = decoder.finish()
                self._decoder = None
            else:
                confidence, words = _DRAFT_CONFIDENCE, decoder.draft()
        recent = [word.later_by(offset) for word in words if word.end + offset > window.sound.start]
        new = tuple(after_committed(recent, window))
        return Continuation(new, confidence, is_draft=not window.is_last, goes_on=None)
