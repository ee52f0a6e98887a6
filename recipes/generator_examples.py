"""Synthetic speech to distil our generator from: Kokoro's inner features, and its own waveform.

S2ST_KOKORO_VOICES=FOLDER python recipes/generator_examples.py --data DATA --work WORK --count 460

Run it again to resume, or several times at once with `--share 0/2` and `--share 1/2`.
"""

import argparse
import io
import re
from pathlib import Path

import numpy as np
from kokoro_stock import exact_kokoro, voiced_styles

from s2st.support import store
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.tts.natural.carriers import NATIVES
from s2st.tts.natural.kokoro import Kokoro
from s2st.tts.natural.spelling import spell
from s2st.tts.natural.stock import TIMBRE

LANGUAGES = ("de", "en", "fr", "es", "de", "fi", "ja", "en", "zh")  # taken in turn
SYMBOLS = range(8, 75)  # short sentences, so that an hour holds many styles


def random_mix(count: int, random: np.random.Generator) -> Floats:
    """Return (count,) signed weights that add up to 1: a few voices, and a little of all."""
    weights = np.zeros(count)
    leading = random.choice(count, random.integers(1, 5), replace=False)
    weights[leading] = random.dirichlet(np.ones(len(leading)))
    scatter = random.normal(size=count)
    scatter -= scatter.mean()
    return np.asarray(weights + random.uniform(0, 0.8) * scatter / np.linalg.norm(scatter))


def sentence(data: Path, language: str, random: np.random.Generator) -> str:
    lines = (data / "text/sentences" / f"{language}.txt").read_text(encoding="utf-8").splitlines()
    while True:
        symbols = spell(front_end(language).words(lines[random.integers(len(lines))]), language)
        if len(symbols) in SYMBOLS:
            is_clause = random.random() < 0.15
            return re.sub(r"[.?]$", ",", symbols) if is_clause else symbols


def example(kokoro: Kokoro, stock: dict[str, Floats], data: Path, number: int) -> dict[str, Floats]:
    random, language = np.random.default_rng(number), LANGUAGES[number % len(LANGUAGES)]
    symbols = sentence(data, language, random)
    length = round(len(symbols) * random.uniform(1, 2))
    styles = np.array([each[length] for each in stock.values()])
    style = random_mix(len(styles), random) @ styles
    if language in NATIVES:
        style[TIMBRE:] = stock[random.choice(NATIVES[language])][length, TIMBRE:]

    encoded = kokoro.encode(symbols, style)
    steps = np.maximum(np.rint(encoded.durations / random.uniform(0.8, 1.35)), 1).astype(int)
    if random.random() < 0.7:  # less silence, which is quicker to make
        steps[[0, -2, -1]] = np.minimum(steps[[0, -2, -1]], random.integers(5, 9, 3))
    reading = kokoro.read(encoded, steps, style)
    own_pitch = np.log(np.median(reading.pitch[reading.voiced])) if reading.voiced.any() else 5
    pitch = np.clip(own_pitch + random.normal(0, 0.15), np.log(75), np.log(310))
    reading = reading.with_pitch(pitch, random.uniform(0.7, 1.4))
    features = kokoro.features(reading, style)
    return {
        "features": features.astype(np.float16),
        "pitch": reading.pitch,
        "timbre": style[:TIMBRE].astype(np.float32),
        "samples": kokoro.waveform(features, reading.pitch, style),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--count", type=int, required=True)
    parser.add_argument("--share", default="0/1")
    options = parser.parse_args()
    first, step = map(int, options.share.split("/"))
    kokoro, stock = exact_kokoro(), voiced_styles()
    for number in range(first, options.count, step):
        path = options.work / "examples" / f"{number:05}.npz"
        if not path.exists():
            np.savez(buffer := io.BytesIO(), **example(kokoro, stock, options.data, number))
            store.write_bytes(path, buffer.getvalue())


if __name__ == "__main__":
    main()
