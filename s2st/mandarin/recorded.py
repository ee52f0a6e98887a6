"""What the two engines that join recordings share."""

import abc
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import soxr

from s2st.adaptation.adapter import up_to_date
from s2st.adaptation.voice import Voice, parse_voice
from s2st.audio.frames import FRAME_RATE, SAMPLE_RATE, Frames
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.hsmm.catalogue import average_voice
from s2st.mandarin import imposing, inventory
from s2st.mandarin.prosody.protocol import Prosody
from s2st.mandarin.prosody.script import LANGUAGE
from s2st.models.options import Options
from s2st.support.arrays import Floats, Ints
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import Word, sentences
from s2st.tts import reshaping
from s2st.tts.hsmm.timing import PAUSE_SECONDS
from s2st.tts.registry import check_language

log = logging.getLogger(__name__)

ANOTHER_TONE, IN_PARTS, SYNTHETIC = "in another tone", "joined from parts", "spoken by the HSMMs"


def layout(prosody: Prosody, rate: float) -> tuple[Ints, int]:
    """Return the (S, 2) frames at which syllables start and end, and the sentence's length."""
    steps = np.column_stack([prosody.duration, prosody.pause]).ravel()
    times = PAUSE_SECONDS["start"] / rate + np.cumsum([0, *steps[:-1]])
    spans = np.rint(times * FRAME_RATE).astype(int).reshape(-1, 2)
    return spans, int(spans[-1, 1]) + round(PAUSE_SECONDS["end"] / rate * FRAME_RATE)


class RecordedEngine(abc.ABC):
    name: str

    def __init__(self, options: Options) -> None:
        self._options, folder = options, options.inventory_folder
        self._inventory: Any
        with inventory.opened(folder, self.name) as (self._inventory, voice):
            self._own = up_to_date(parse_voice(voice, f"The voice in {folder}"), LANGUAGE)

    @abc.abstractmethod
    def sentence(
        self, words: Sequence[Word], voice: Voice, rate: float, stand_ins: Counter[str]
    ) -> Floats:
        """Return (n,) samples at 16 kHz with the voice's prosody, counting what had to stand in."""

    def _by_hsmms(
        self, words: Sequence[Word], prosody: Prosody, rate: float
    ) -> tuple[Frames, Ints]:
        """Return the sentence in the inventory speaker's HSMM voice, and its (S, 3) syllables."""
        return imposing.generate(words, self._own, rate, prosody)

    def speak(
        self, text: str, language: str, voice: Voice | None, rate: float = 1.0
    ) -> Iterator[Floats]:
        check_language(language, self._options)
        stand_ins: Counter[str] = Counter()
        voice = voice.speaking(LANGUAGE) if voice and voice.profile.frames("pitch") else None
        for words in sentences(front_end(LANGUAGE).words(text)):
            samples = self.sentence(words, voice or self._own, rate, stand_ins)
            samples = soxr.resample(np.nan_to_num(samples), SAMPLE_RATE, OUTPUT_RATE)
            yield reshaping.in_voice(samples, words, average_voice(LANGUAGE), voice)
        if stand_ins:
            counts = ", ".join(f"{count} {how}" for how, count in stand_ins.items())
            log.info("Syllables that the inventory lacks: %s.", counts)
