"""Speaking text, into a file or as a stream."""

import contextlib
import io
import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from s2st.adaptation import library
from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.prosody import model_for, prosody_hook
from s2st.audio.io.encode import check_format
from s2st.errors import UsageError
from s2st.hsmm.catalogue import known_language
from s2st.models.options import Options
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages import typed_text
from s2st.pipeline.stages.speaking import Line, speak_to_file
from s2st.pipeline.stages.typed_text import Reading
from s2st.support import progress
from s2st.support.arrays import Floats
from s2st.support.outputs import check_output
from s2st.support.store import PathLike
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import sentences
from s2st.tts.protocol import check_rate
from s2st.tts.registry import check_language, choose_engine, entry

_DRAWN_SENTENCES = 10


def say(
    text: str | None = None,
    *,
    lang: str,
    output: PathLike,
    file: PathLike | None = None,
    source: str | None = None,
    voice: VoiceChoice | None = None,
    rate: float = 1.0,
    engine: str | None = None,
    vocoder: str = "world",
    mapping: str = "data",
    prosody: str | None = None,
    inventory: PathLike | None = None,
    mt: str | None = None,
    glossary: PathLike | None = None,
    plot: PathLike | None = None,
    device: str | None = None,
) -> Reading:
    """Speak `text`, or the text in `file`, into the file `output`, and return what was read.

    Text in a `source` language is translated first. The voice is the engine's own unless another
    is given.
    """
    language, source = known_language(lang), source and known_language(source)
    options = Options(
        engine,
        vocoder,
        prosody,
        inventory,
        mt=mt,
        mapping=mapping,
        glossary=glossary,
        device=device,
    )
    _check_outputs(output, plot, [library.file_of(voice), file, glossary])
    loader, front = _loader(language, rate, options), front_end(language)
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

    chunks = map(keep_typed, typed_text.chunks(text, file, source or language))
    lines = map(keep_said, _lines(chunks, source, language, voice, loader))
    with contextlib.closing(progress.bar("Speaking", None, " sentences")) as bar:
        speak_to_file(Path(output), lines, loader.engine(), rate, keep_for_plot)
    if plot:
        _draw(Path(plot), said, drawn, loader.options, rate)
    return Reading(
        text=typed.getvalue().strip() if file else typed.getvalue(),
        translation=front.join(line.text for line in said) if source else None,
        spoken=front.join(front.spoken(line.text) for line in said),
    )


def say_stream(
    text: str | None = None,
    *,
    lang: str,
    file: PathLike | None = None,
    source: str | None = None,
    voice: VoiceChoice | None = None,
    rate: float = 1.0,
    engine: str | None = None,
    vocoder: str = "world",
    mapping: str = "data",
    prosody: str | None = None,
    inventory: PathLike | None = None,
    mt: str | None = None,
    glossary: PathLike | None = None,
    device: str | None = None,
) -> Iterator[Floats]:
    """Yield what `say` writes, as it is made: (n,) float32 samples at 24 kHz, within ±1."""
    language, source = known_language(lang), source and known_language(source)
    options = Options(
        engine,
        vocoder,
        prosody,
        inventory,
        mt=mt,
        mapping=mapping,
        glossary=glossary,
        device=device,
    )
    loader = _loader(language, rate, options)
    chunks = typed_text.chunks(text, file, source or language)
    for line in _lines(chunks, source, language, voice, loader):
        for samples in loader.engine().speak(line.text, language, line.voice, rate):
            if len(samples):
                yield samples


def _loader(language: str, rate: float, options: Options) -> Loader:
    check_rate(rate)
    check_language(language, options)
    return Loader(choose_engine(options))


def _check_outputs(output: PathLike, plot: PathLike | None, inputs: list[PathLike | None]) -> None:
    check_format(Path(output))
    if plot and Path(plot).suffix.lower() != ".png":
        raise UsageError("--plot draws a PNG. End its name in .png.")
    for each in filter(None, (output, plot)):
        check_output(Path(each), [Path(path) for path in inputs if path])


def _lines(
    chunks: Iterator[str],
    source: str | None,
    language: str,
    voice: VoiceChoice | None,
    loader: Loader,
) -> Iterator[Line]:
    """Read as far as the first sentence now, so that bad text fails before any output is opened."""
    chosen = loader.voice(voice, language)
    texts = typed_text.sentences(chunks, source, language, loader)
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
    from s2st.api import plot

    rows = [
        (np.concatenate(pieces), lines[number].text, _breaks(lines[number], options, rate))
        for number, pieces in sounds.items()
    ]
    plot.draw(path, lines[0].language, rows)
