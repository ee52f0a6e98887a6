"""`say --plot`: the spectrogram, pitch, syllables and breaks of what was spoken."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soxr
from PIL import Image, ImageDraw, ImageFont
from scipy import signal

from s2st.audio.frames import FRAME_RATE, HOP, SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.audio.vocoders.analysis import analyse
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.segmentation import segment
from s2st.hsmm.syllables import syllable_frames
from s2st.support import store
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end

MAX_SECONDS = 60
_ZOOM = 2  # pixels in a frame
_LEFT, _TOP, _HEIGHT, _BOTTOM = 56, 26, 320, 46
_RANGE_DB, _MAX_HZ = 65, 500
_STFT = signal.ShortTimeFFT(signal.get_window("hann", 2 * HOP), HOP, SAMPLE_RATE, mfft=512)
_PITCH, _BREAK, _LINE = "#1565c0", "#d84315", "#9e9e9e"
# The built-in font has no IPA.
_ASCII = str.maketrans(
    "ɑɒæɐʌəɚɜɛɪᵻɨɔøœʊɯʏɡɹɾʁʃʒθðŋɲɴçɕʑβɣʎʝɥɸʔː", "aoaaaeeeeiiioooUuygrrrSZTDNnNhSZbglyyfq:"
)


def _spectrogram(samples: Floats, frames: int) -> Image.Image:
    lifted = signal.lfilter([1, -0.95], 1, samples)
    decibels = 10 * np.log10(_STFT.spectrogram(lifted, p0=0, p1=frames) + 1e-12)
    darkness = np.clip(1 + (decibels - decibels.max()) / _RANGE_DB, 0, 1) ** 1.5
    picture = Image.fromarray((255 * (1 - darkness[::-1])).astype(np.uint8))
    return picture.resize((_ZOOM * frames, _HEIGHT))


def _sentence(sound: Floats, text: str, language: str, breaks: Sequence[str]) -> Image.Image:
    samples = soxr.resample(sound[: MAX_SECONDS * OUTPUT_RATE], OUTPUT_RATE, SAMPLE_RATE)
    frames = analyse(samples)
    model = average_voice(language)
    words = front_end(language).words(text)
    size = len(frames) - 1
    image = Image.new("RGB", (2 * _LEFT + _ZOOM * size, _TOP + _HEIGHT + _BOTTOM), "white")
    image.paste(_spectrogram(samples, size), (_LEFT, _TOP))
    pen, floor, font = ImageDraw.Draw(image), _TOP + _HEIGHT, ImageFont.load_default(13)
    for share in (0.25, 0.5, 0.75, 1):
        y = floor - share * _HEIGHT
        pen.text((_LEFT - 4, y), f"{8 * share:.0f} kHz", "black", font, "rm")
        pen.text((image.width - _LEFT + 4, y), f"{_MAX_HZ * share:.0f} Hz", _PITCH, font, "lm")
    for frame in range(0, size, FRAME_RATE // 2):
        pen.text((_LEFT + _ZOOM * frame, floor + 36), f"{frame / FRAME_RATE} s", _LINE, font, "mm")
    found = segment(model.monophones, model.inventory, frames, words)
    if found is not None:
        spans = _LEFT + _ZOOM * syllable_frames(words, found.contexts, found.boundaries)
        names = [
            f"{given.name}{given.tone}" if given and given.name else "".join(own).translate(_ASCII)
            for word in words
            for own, given in zip(word.split(), word.syllables or [None] * 99, strict=False)
        ]
        # Without a model's breaks, the punctuation stands for them.
        marks = [m for word in words for m in [*[""] * (len(word.split()) - 1), word.mark]]
        for (start, _, end), name, mark in zip(spans, names, breaks or marks, strict=False):
            for x in (start, end):
                pen.line([(x, _TOP), (x, floor + 22)], _LINE)
            label = name.encode("ascii", "ignore").decode()
            pen.text(((start + end) / 2, floor + 12), label, "black", font, "mm")
            pen.text((end, _TOP - 12), mark, _BREAK, font, "mm")
    for frame in np.flatnonzero(frames.voiced).tolist():
        y = floor - min(np.exp(frames.log_f0[frame]) / _MAX_HZ, 1) * _HEIGHT
        pen.ellipse([_LEFT + _ZOOM * frame - 2, y - 2, _LEFT + _ZOOM * frame + 2, y + 2], _PITCH)
    return image


def draw(path: Path, language: str, spoken: Sequence[tuple[Floats, str, Sequence[str]]]) -> None:
    """Draw a row for each sentence: its (n,) samples at 24 kHz, its text, and any breaks."""
    rows = [_sentence(sound, text, language, breaks) for sound, text, breaks in spoken]
    size = max(row.width for row in rows), sum(row.height for row in rows)
    image, buffer = Image.new("RGB", size, "white"), io.BytesIO()
    for index, row in enumerate(rows):
        image.paste(row, (0, index * row.height))
    image.save(buffer, "PNG")
    store.write_bytes(path, buffer.getvalue())
