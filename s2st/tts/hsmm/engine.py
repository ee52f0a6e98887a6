"""The `hsmm` engine: adapted HSMMs into a vocoder."""

from collections.abc import Iterator, Sequence

import numpy as np
import soxr

from s2st.adaptation.prosody import BY_HSMMS, model_for, prosody_hook
from s2st.adaptation.voice import Voice
from s2st.audio.frames import SAMPLE_RATE, Frames
from s2st.audio.io.encode import OUTPUT_RATE, limit
from s2st.audio.vocoders.synthesis import load_vocoder, stretches
from s2st.hsmm.catalogue import average_voice
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import Word, sentences
from s2st.tts.hsmm.parameters import generate_aligned


class HsmmEngine:
    def __init__(self, options: Options, loaded: LoadedModels) -> None:
        self._vocoder, self._prosody = load_vocoder(options.vocoder), options.prosody

    def _frames(
        self, words: Sequence[Word], language: str, voice: Voice | None, rate: float
    ) -> Frames:
        prosody = model_for(language, self._prosody)
        if prosody != BY_HSMMS and (hook := prosody_hook(language)):
            return hook.frames(prosody, words, voice, rate)
        return generate_aligned(words, average_voice(language), voice, rate)[0]

    def speak(
        self, text: str, language: str, voice: Voice | None, rate: float = 1.0
    ) -> Iterator[Floats]:
        voice = voice and voice.speaking(language)
        for words in sentences(front_end(language).words(text)):
            frames = self._frames(words, language, voice, rate)
            resampler = soxr.ResampleStream(SAMPLE_RATE, OUTPUT_RATE, 1)
            for samples in stretches(frames, self._vocoder):
                yield limit(resampler.resample_chunk(np.nan_to_num(samples.astype(np.float32))))
            yield limit(resampler.resample_chunk(np.zeros(0, np.float32), last=True))
