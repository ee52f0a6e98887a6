"""The speaking stage: lines of text, one after another, into a sound file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from s2st.adaptation.voice import Voice
from s2st.audio.io.encode import speech_file
from s2st.support.arrays import Floats
from s2st.tts.protocol import Engine


@dataclass(frozen=True)
class Line:
    text: str
    language: str
    voice: Voice | None


def speak_to_file(
    path: Path,
    lines: Iterable[Line],
    engine: Engine,
    rate: float = 1.0,
    overhear: Callable[[int, Floats], None] | None = None,
) -> None:
    """`overhear` gets each line's number with each (n,) piece of its sound at 24 kHz."""
    with speech_file(path) as write:
        for number, line in enumerate(lines):
            for samples in engine.speak(line.text, line.language, line.voice, rate):
                write(samples)
                if overhear:
                    overhear(number, samples)
