"""Random Mandarin, for planting answers in and for small corpora."""

import numpy as np

from s2st.mandarin.prosody import script
from s2st.mandarin.prosody.measuring import Measured
from s2st.text.phonetics import pinyin

SYLLABLES = (
    "ma ba shi ni hao xue sheng wo men zhong guo ren tian qi lai dou chi fan kan shu".split()
)


def sentence(rng, words=7):
    sizes = rng.integers(1, 4, words)
    return [
        pinyin.word([(str(rng.choice(SYLLABLES)), int(rng.integers(1, 6))) for _ in range(size)])
        for size in sizes
    ]


def text(rng, sentences):
    return script.joined([script.read(sentence(rng)) for _ in range(sentences)])


def measured(text, **fields):
    size = len(text)
    plain = {
        "contour": np.zeros((size, 8)),
        "voiced": np.ones(size, bool),
        "duration": np.full(size, 0.25),
        "pause": np.zeros(size),
        "energy": np.zeros(size),
        "power": np.full(size, 6.0),
        "dip": np.full(size, -10.0),
        "rate": np.full(size, 0.25),
        "opens": text.opens,
    }
    return Measured(text, **plain | fields)
