"""What the benchmarks share: the corpus, and the command under test."""

import argparse
import functools
import re
import sys
from pathlib import Path

import numpy as np
import soxr

from s2st.adaptation.voice import Voice
from s2st.asr.policy import Recognisers
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import OUTPUT_RATE, speech_file
from s2st.corpus.manifest import Row, read_lines, read_manifest
from s2st.evaluation import experiment
from s2st.models.loaded import LoadedModels
from s2st.pipeline.stages.heard import Heard
from s2st.support.arrays import Floats

LOADED = LoadedModels()
S2ST = [sys.executable, "-m", "s2st"]


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--data", type=Path, required=True, help="the folder of corpora")
    return result


def speakers(data: Path, corpus: str = "en-dev") -> dict[str, list[Row]]:
    return _by_speaker(read_manifest(data / corpus / "manifest.tsv", True))


def held_out(work: Path, language: str) -> dict[str, list[Row]]:
    """Return the speakers whom recipes/corpora.py keeps out of training."""
    return _by_speaker(read_manifest(work / f"held-out-{language}.tsv", True))


def _by_speaker(rows: list[Row]) -> dict[str, list[Row]]:
    return {
        name: [r for r in rows if r.speaker == name]
        for name in dict.fromkeys(r.speaker for r in rows)
    }


def recording(rows: list[Row], seconds: float, gap: float = 0.5) -> Floats:
    """Return (n,) samples at 16 kHz: the clips in order with gaps between, cut to a length."""
    silence = np.zeros(round(gap * SAMPLE_RATE), np.float32)
    whole = np.concatenate([part for row in rows for part in (decode.read(row.path), silence)])
    return whole[: round(seconds * SAMPLE_RATE)]


def save(path: Path, samples: Floats) -> Path:
    """Write (n,) samples at 16 kHz."""
    with speech_file(path) as write:
        write(soxr.resample(samples, SAMPLE_RATE, OUTPUT_RATE))
    return path


def everyday_sentences(data: Path, language: str) -> list[str]:
    """Return Tatoeba's sentences without numbers or names, whose spelling varies."""
    stem = data / "text" / "tatoeba" / f"en-{'de' if language == 'en' else language}"
    lines, english = (read_lines(stem.with_suffix(f".{code}")) for code in (language, "en"))
    names = r"\d|Tom|Mar[iy]|Boston|John|Johannes|Elke|Alice|Muiriel"
    if language in ("en", "de"):
        return [line for line in lines if not re.search(names, line)]
    # The other languages respell names, so the English tells where there is one.
    pairs = zip(lines, english, strict=True)
    own = r"\d|[A-Za-z]" if language in ("ja", "zh") else r"\d"
    return [
        a
        for a, b in pairs
        if not re.search(own, a) and not re.search(rf"{names}|[a-z,] [A-Z][a-z]", b)
    ]


def _subjects(data: Path) -> list[experiment.Subject]:
    return experiment.subjects(read_manifest(data / "en-dev" / "manifest.tsv", True), 60)


@functools.cache
def panel(data: Path) -> experiment.Panel:
    return experiment.Panel(_subjects(data))


@functools.cache
def _first_minutes(data: Path) -> list[list[Heard]]:
    recogniser = Recognisers()
    return [
        [heard for row in person.learning for heard in experiment.recognise(row, recogniser, "en")]
        for person in _subjects(data)
    ]


def learnt(data: Path, target: str) -> list[Voice]:
    """Return each `en-dev` speaker's voice, from their first 60 s with no transcript."""
    return [experiment.learn(speech, target) for speech in _first_minutes(data)]


def show(name: str, scores: dict[str, float]) -> None:
    print(
        f"{name:34}", *(f"{key} {value:.3f}" for key, value in scores.items()), sep="  ", flush=True
    )


if __name__ == "__main__":
    arguments = parser("Print the sentences that voices are measured on.")
    arguments.add_argument("language")
    options = arguments.parse_args()
    print(*everyday_sentences(options.data, options.language), sep="\n")
