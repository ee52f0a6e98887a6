"""Make the shipped samples: samples/hello.opus from its text, and hallo.opus from that."""

from pathlib import Path

import kokoro_stock
import numpy as np

import s2st
from s2st.audio.io.encode import OUTPUT_RATE, speech_file
from s2st.text.frontend import front_end
from s2st.tts.natural.spelling import spell

SAMPLES = Path(__file__).parents[1] / "samples"

if __name__ == "__main__":
    english = front_end("en")
    with speech_file(SAMPLES / "hello.opus") as write:
        for sentence in english.sentences((SAMPLES / "hello.txt").read_text(encoding="utf-8")):
            ipa = spell(english.words(sentence), "en")
            write(np.pad(kokoro_stock.speak(ipa, "am_michael"), (0, OUTPUT_RATE // 4)))
    s2st.translate(SAMPLES / "hello.opus", to="de", output=SAMPLES / "hallo.opus")
