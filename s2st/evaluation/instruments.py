"""The measuring models: two speaker encoders, a MOS predictor and an independent recogniser."""

import contextlib
import functools
import io
import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from s2st.asr.whisper.model import Whisper
from s2st.audio.frames import SAMPLE_RATE
from s2st.evaluation import campplus
from s2st.support.arrays import Floats
from s2st.support.extras import import_extra, stand_in
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

_JUDGE = "openai/whisper-small"


class Instruments:
    """Each method takes (n,) samples at 16 kHz."""

    def __init__(self) -> None:
        self._torch = import_extra("torch", "eval")
        self._resemblyzer = import_extra("resemblyzer", "eval")
        self._encoder = self._resemblyzer.VoiceEncoder("cpu", verbose=False)
        # Only its command line uses torchaudio, whose builds seldom match PyTorch's.
        with stand_in("torchaudio"), contextlib.redirect_stdout(io.StringIO()):
            self._predictor = import_extra("distillmos", "eval").ConvTransformerSQAModel().eval()
        self.identifier = None
        if checkpoint := os.environ.get(campplus.VARIABLE):
            self.identifier = campplus.CamPlusPlus(Path(checkpoint))
        else:
            log.info("Identity is not measured. %s", campplus.CURE)

    def embedding(self, samples: Floats) -> Floats:
        """Return Resemblyzer's (256,) unit vector."""
        prepared = self._resemblyzer.preprocess_wav(samples, SAMPLE_RATE)
        return np.asarray(self._encoder.embed_utterance(prepared))

    def centroid(self, recordings: Sequence[Floats]) -> Floats:
        """Return the (256,) unit vector in the middle of several recordings' embeddings."""
        total = np.sum([self.embedding(samples) for samples in recordings], axis=0)
        return np.asarray(total / np.linalg.norm(total))

    def mos(self, samples: Floats) -> float:
        """Return Distill-MOS, from 1 to 5."""
        with self._torch.no_grad():
            return float(self._predictor(self._torch.tensor(samples[None]).float()).item())

    @functools.cached_property
    def _judge(self) -> Whisper:
        return Whisper(_JUDGE)

    def hear(self, samples: Floats, language: str) -> str:
        return transcribed(self._judge, samples, language)


def transcribed(judge: Whisper, samples: Floats, language: str) -> str:
    """Hear (n,) samples. If the script is wrong, hear them again after words in the right one."""
    text = judge.read(samples, language, "transcribe", 5).text
    rival = front_end(language).rival_letters
    if not rival or not re.search(rival, text):
        return text
    hints = [front_end(language).introduction]
    again = judge.read(samples, language, "transcribe", 5, hints=hints).text
    return min(text, again, key=lambda each: len(re.findall(rival, each))) if again else text


def error_rates(said: Sequence[str], heard: Sequence[str], language: str) -> tuple[float, float]:
    """Return WER and CER over all the texts, written out in words, without case or punctuation."""
    jiwer = import_extra("jiwer", "eval")
    pair = [list(map(front_end(language).comparable, texts)) for texts in (said, heard)]
    return float(jiwer.wer(*pair)), float(jiwer.cer(*pair))


def pinyin_error_rates(said: Sequence[str], heard: Sequence[str]) -> tuple[float, float]:
    """Return the shares of Mandarin syllables that are wrong, without their tones and with them."""
    jiwer = import_extra("jiwer", "eval")

    def spelt(text: str, tones: bool) -> str:
        syllables = (s for word in front_end("zh").words(text) for s in word.syllables)
        return " ".join(f"{s.name or '?'}{s.tone if tones else ''}" for s in syllables)

    toneless, toned = (
        float(jiwer.wer(*([spelt(text, tones) for text in texts] for texts in (said, heard))))
        for tones in (False, True)
    )
    return toneless, toned
