"""Speaking text, into a file or as a stream."""

import contextlib
import io
import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from s2st.adaptation import library
from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.prosody import model_for, prosody_hook
from s2st.audio.io.encode import check_format
from s2st.errors import UsageError
from s2st.models.options import Options
from s2st.pipeline import typed_text
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.speaking import Line, speak_to_file
from s2st.pipeline.typed_text import Reading
from s2st.support import progress
from s2st.support.arrays import Floats
from s2st.support.outputs import check_output
from s2st.support.store import PathLike
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import sentences
from s2st.tts.protocol import check_rate
from s2st.tts.registry import check_language, choose_engine, entry

_DRAWN_SENTENCES = 10


@dataclass(frozen=True)
class Text:
    """What is to be said, and how."""

    text: str | None
    file: PathLike | None
    language: str
    source: str | None  # from which it is translated first
    voice: VoiceChoice | None
    rate: float


def say(given: Text, output: Path, plot: PathLike | None, loader: Loader) -> Reading:
    """Speak into a file, and return what was read."""
    _check_outputs(
        output, plot, [library.file_of(given.voice), given.file, loader.options.glossary]
    )
    front, rate = front_end(given.language), given.rate
    typed, said = io.StringIO(), list[Line]()
    drawn: dict[int, list[Floats]] = defaultdict(list)

    def keep_typed(chunk: str) -> str:
        typed.write(chunk)
        return chunk

    def keep_said(line: Line) -> Line:
        said.append(line)
        bar.update()
        return line

    def keep_for_plot(number: int, samples: Floats) -> None:
        if plot and number < _DRAWN_SENTENCES:
            drawn[number].append(samples)

    chunks = map(keep_typed, _chunks(given))
    lines = map(keep_said, _lines(chunks, given, loader))
    with contextlib.closing(progress.bar("Speaking", None, " sentences")) as bar:
        speak_to_file(output, lines, loader.engine(), rate, keep_for_plot)
    if plot:
        _draw(Path(plot), said, drawn, choose_engine(loader.options), rate)
    return Reading(
        text=typed.getvalue().strip() if given.file else typed.getvalue(),
        translation=front.join(line.text for line in said) if given.source else None,
        spoken=front.join(front.spoken(line.text) for line in said),
    )


def say_stream(given: Text, loader: Loader) -> Iterator[Floats]:
    """Yield (n,) float32 samples at 24 kHz."""
    for line in _lines(_chunks(given), given, loader):
        yield from filter(
            len, loader.engine().speak(line.text, line.language, line.voice, given.rate)
        )


def _chunks(given: Text) -> Iterator[str]:
    return typed_text.chunks(given.text, given.file, given.source or given.language)


def _check_outputs(output: PathLike, plot: PathLike | None, inputs: list[PathLike | None]) -> None:
    check_format(Path(output))
    if plot and Path(plot).suffix.lower() != ".png":
        raise UsageError("--plot draws a PNG. End its name in .png.")
    for each in filter(None, (output, plot)):
        check_output(Path(each), [Path(path) for path in inputs if path])


def _lines(chunks: Iterator[str], given: Text, loader: Loader) -> Iterator[Line]:
    """Read as far as the first sentence now, so that bad text fails before any output is opened."""
    check_rate(given.rate)
    check_language(language := given.language, loader.options)
    chosen = loader.voice(given.voice, language)
    texts = typed_text.sentences(chunks, given.source, language, loader)
    lines = (Line(text, language, chosen) for text in texts if front_end(language).words(text))
    first = next(lines, None)
    if first is None:
        raise UsageError("The text has nothing to say. Give it some words.")
    return itertools.chain([first], lines)


def _breaks(line: Line, options: Options, rate: float) -> list[str]:
    """Return the name of the break after each syllable, where a prosody model has spoken."""
    hook = prosody_hook(line.language)
    if hook is None or not (options.prosody or entry(options.engine).prosody_by_default):
        return []
    model = model_for(line.language, options.prosody)
    voice = line.voice and line.voice.speaking(line.language)
    runs = sentences(front_end(line.language).words(line.text))
    return [name for words in runs for name in hook.breaks(model, words, voice, rate)]


def _draw(
    path: Path, lines: list[Line], sounds: dict[int, list[Floats]], options: Options, rate: float
) -> None:
    from s2st.api.plot import draw

    rows = [
        (np.concatenate(pieces), lines[number].text, _breaks(lines[number], options, rate))
        for number, pieces in sounds.items()
    ]
    draw(path, lines[0].language, rows)
