"""Synthetic speakers for tests: the average voice, played slower or faster like a tape.

The sentences in `RECORDED` come from fixed recordings, and any other text is synthesised.
"""

import functools
import wave
from pathlib import Path

import jiwer
import numpy as np
import pyworld
import soxr

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.audio.io import decode
from s2st.audio.io.encode import to_pcm
from s2st.models.options import Options
from s2st.tts.registry import load_engine

RATE = 16000
LOW, HIGH = 0.88, 1.14  # factors on pitch and formants
ENGLISH = (
    "The children are playing in the garden behind the house.",
    "My brother bought a new car last week.",
    "We would like to drink a glass of water.",
    "The weather is very cold in the mountains today.",
    "She reads a good book every evening after dinner.",
)
GERMAN = (
    "Die Kinder spielen heute im Garten hinter dem Haus.",
    "Mein Bruder hat gestern ein neues Auto gekauft.",
    "Wir möchten gerne ein Glas Wasser trinken.",
)
OTHERS = {
    "es": "Mi hermano compró un coche nuevo la semana pasada.",
    "fr": "Mon frère a acheté une nouvelle voiture la semaine dernière.",
    "fi": "Minun veljeni osti uuden auton viime viikolla.",
    "it": "Mio fratello ha comprato una macchina nuova la settimana scorsa.",
    "pt": "Meu irmão comprou um carro novo na semana passada.",
    "ja": "私の兄は先週新しい車を買いました。",
    "zh": "我们今天下午一起去学校看朋友。",
}
MANDARIN = (
    "孩子们今天在房子后面的花园里玩。",
    "我的哥哥上个星期买了一辆新车。",
    "山上的天气非常冷，我们想喝一杯热水。",
    "她每天晚上吃完饭以后都看一本好书。",
)
RECORDED = {"en": ENGLISH, "de": GERMAN, "zh": ("我们今天下午去学校看书。",)}
RECORDINGS = Path(__file__).with_name("recordings")


@functools.cache
def spoken(text, language="en", factor=1.0):
    if text in RECORDED.get(language, ()):
        number = RECORDED[language].index(text) + 1
        samples, rate = decode.read(RECORDINGS / f"{language}-{number}.flac"), RATE
    else:
        pieces = load_engine(Options("hsmm")).speak(text, language, None)
        samples, rate = np.concatenate(list(pieces)), 24000
    return soxr.resample(samples, rate * factor, RATE)


def silence(seconds):
    return np.zeros(round(seconds * RATE), np.float32)


def conversation(texts, language="en", factor=1.0, gap=0.8):
    parts = [part for text in texts for part in (spoken(text, language, factor), silence(gap))]
    return np.concatenate([silence(0.3), *parts])


def learn(texts, language, factor):
    adapter = SpeakerAdapter.for_languages(language, ["en", "de", "zh"])
    for text in texts:
        assert adapter.add(spoken(text, language, factor), text)
    adapter.refine()
    return adapter.voice()


def write_wav(path, samples, rate=RATE):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(to_pcm(samples).tobytes())
    return path


def pitch(samples, rate=RATE):
    """The median F0 in Hz, by a tracker that the product does not use."""
    f0, _ = pyworld.harvest(np.asarray(samples[: 6 * rate], np.float64), rate, frame_period=10)
    return np.median(f0[f0 > 0])


def words(text):
    return "".join(c if c.isalnum() else " " for c in text.lower()).split()


def word_errors(said, heard):
    """Count the words that a transcript has wrong, leaves out or adds."""
    edits = jiwer.process_words(" ".join(words(said)), " ".join(words(heard)))
    return edits.substitutions + edits.deletions + edits.insertions
