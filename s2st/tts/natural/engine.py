"""The `natural` engine: Kokoro reads, and our generator gives it the speaker's sound."""

import weakref
from collections.abc import Iterator

import numpy as np

from s2st.adaptation.voice import Voice
from s2st.audio.io.encode import OUTPUT_RATE, limit
from s2st.models.device import choose_device
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options
from s2st.support.arrays import Floats
from s2st.support.machine import cores
from s2st.text.frontend import front_end
from s2st.tts.hsmm.parameters import OUTPUT_RMS
from s2st.tts.hsmm.timing import ELASTICITY
from s2st.tts.natural import envelope, installation, tuning
from s2st.tts.natural.carriers import Carrier, average_carrier, fit_carrier
from s2st.tts.natural.generator import shipped_generator
from s2st.tts.natural.kokoro import Kokoro
from s2st.tts.natural.reader import Reader, clauses
from s2st.tts.natural.source_filter import Filters, synthesise
from s2st.tts.natural.tuning import Tuning

_PAUSE_SECONDS = {"": 0.05, ",": 0.15, ".": 0.3, "?": 0.3}
_AUDIBLE, _SPEECH = 10**-3.5, 10**-2.5  # shares of the loud frames' power
_MARGIN_FRAMES = 3
_FADE = np.linspace(1, 0, 240, dtype=np.float32)


def _kokoro(on_gpu: bool) -> Kokoro:
    installation.install(on_gpu)
    return Kokoro(installation.parts_folder(on_gpu), threads=min(cores(), 4), on_gpu=on_gpu)


def _sound(filters: Filters, pitch: Floats) -> Iterator[Floats]:
    """Yield a clause's (n,) pieces at the output's level, without the silence around it."""
    power = envelope.power(filters, pitch)
    loud = np.percentile(power, 95)
    gain = OUTPUT_RMS / max(float(np.sqrt(power[power >= _SPEECH * loud].mean())), 1e-3)
    audible = np.flatnonzero(power >= _AUDIBLE * loud)
    start, stop = max(audible[0] - _MARGIN_FRAMES, 0), audible[-1] + 1 + _MARGIN_FRAMES
    pieces = synthesise(filters.frames(start, stop), pitch[start:stop])
    piece = next(pieces)
    for following in pieces:
        yield limit(gain * piece)
        piece = following
    piece[-len(_FADE) :] *= _FADE[-len(piece) :]
    yield limit(gain * piece)


class NaturalEngine:
    def __init__(self, options: Options, loaded: LoadedModels) -> None:
        on_gpu = choose_device(options.device).speaks_on_gpu
        kokoro = loaded.once(("kokoro", on_gpu), lambda: _kokoro(on_gpu))
        self._reader = Reader(kokoro, shipped_generator())
        self._carriers = weakref.WeakKeyDictionary[Voice, Carrier]()

    def tuned(self, voice: Voice) -> Voice:
        is_due = tuning.is_due(voice, self._reader.generator)
        return tuning.tuned(voice, self._reader) if is_due else voice

    def _tuning(self, voice: Voice | None) -> Tuning | None:
        return Tuning.of(voice, self._reader.generator)

    def _carrier(self, voice: Voice | None) -> Carrier:
        if voice is None:
            return average_carrier()
        if voice not in self._carriers:
            own = self._tuning(voice)
            self._carriers[voice] = fit_carrier(voice, own.mix if own else None)
        return self._carriers[voice]

    def speak(
        self, text: str, language: str, voice: Voice | None, rate: float = 1.0
    ) -> Iterator[Floats]:
        carrier = self._carrier(voice).speaking(language)
        for words, symbols in clauses(front_end(language).words(text), language):
            clause = self._reader.read(symbols, carrier, rate)
            yield from _sound(tuning.in_voice(clause, carrier, self._tuning(voice)), clause.pitch)
            pause = _PAUSE_SECONDS[words[-1].mark] / rate ** ELASTICITY["pause"]
            yield np.zeros(round(pause * OUTPUT_RATE), np.float32)
