"""The functions of the API. They share their models, which stay loaded until the program ends."""

import functools
import threading
from collections.abc import AsyncGenerator, Callable, Iterable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.api.audio import AudioInput
from s2st.api.pipeline import Pipeline
from s2st.live.stream import Chunk, Chunks, StreamEvent
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options, options_among
from s2st.pipeline.idle_options import warn_of_idle_options
from s2st.pipeline.job import Translation
from s2st.pipeline.loader import Loader
from s2st.pipeline.typed_text import Reading
from s2st.support import store
from s2st.support.arrays import Floats
from s2st.support.progress import Progress
from s2st.support.store import PathLike

T = TypeVar("T")


@functools.lru_cache(maxsize=1)
def _shared_models(home: Path) -> LoadedModels:
    return LoadedModels()


class _SharingPipeline(Pipeline):
    def __init__(self, options: Options) -> None:
        self._open_loader = Loader(options, loaded=_shared_models(store.home()))


def _call(method: Callable[..., T], arguments: dict[str, Any]) -> T:
    """Part a function's arguments into the choice of models, and those of the method."""
    options, choices = (
        Options(**options_among(arguments)),
        {field.name for field in fields(Options)},
    )
    warn_of_idle_options(method.__name__, options, arguments)
    own = {name: value for name, value in arguments.items() if name not in choices}
    return method(_SharingPipeline(options), **own)


def translate(
    audio: AudioInput,
    *,
    to: str,
    output: PathLike | None = None,
    source: str | None = None,
    sample_rate: int | None = None,
    voice: VoiceChoice | None = None,
    rate: float = 1.0,
    dub: bool = False,
    subtitles: PathLike | None = None,
    script: PathLike | None = None,
    speakers: int | str = 1,
    background: str | None = None,
    audio_track: int | str | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    asr: str | None = None,
    mt: str | None = None,
    engine: str | None = None,
    vocoder: str = "world",
    method: str | None = None,
    mapping: str = "data",
    prosody: str | None = None,
    inventory: PathLike | None = None,
    glossary: PathLike | None = None,
    device: str | None = None,
) -> Translation:
    """See `Pipeline.translate`."""
    return _call(Pipeline.translate, locals())


def adapt(
    sources: AudioInput | Sequence[AudioInput],
    *,
    output: PathLike | None = None,
    source: str | None = None,
    sample_rate: int | None = None,
    supervised: bool = False,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    asr: str | None = None,
    method: str | None = None,
    device: str | None = None,
) -> Voice:
    """See `Pipeline.adapt`."""
    return _call(Pipeline.adapt, locals())


def say(
    text: str | None = None,
    *,
    lang: str,
    output: PathLike | None = None,
    file: PathLike | None = None,
    source: str | None = None,
    voice: VoiceChoice | None = None,
    rate: float = 1.0,
    plot: PathLike | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    mt: str | None = None,
    engine: str | None = None,
    vocoder: str = "world",
    mapping: str = "data",
    prosody: str | None = None,
    inventory: PathLike | None = None,
    glossary: PathLike | None = None,
    device: str | None = None,
) -> Reading:
    """See `Pipeline.say`."""
    return _call(Pipeline.say, locals())


def say_stream(
    text: str | None = None,
    *,
    lang: str,
    file: PathLike | None = None,
    source: str | None = None,
    voice: VoiceChoice | None = None,
    rate: float = 1.0,
    mt: str | None = None,
    engine: str | None = None,
    vocoder: str = "world",
    mapping: str = "data",
    prosody: str | None = None,
    inventory: PathLike | None = None,
    glossary: PathLike | None = None,
    device: str | None = None,
) -> Iterator[Floats]:
    """See `Pipeline.say_stream`."""
    return _call(Pipeline.say_stream, locals())


def translate_stream(
    chunks: Iterable[Chunk],
    *,
    to: str,
    source: str | None = None,
    sample_rate: int = 16000,
    pace: str = "balanced",
    voice: VoiceChoice | None = None,
    asr: str | None = None,
    mt: str | None = None,
    engine: str | None = None,
    glossary: PathLike | None = None,
    device: str | None = None,
) -> Iterator[StreamEvent]:
    """See `Pipeline.translate_stream`."""
    return _call(Pipeline.translate_stream, locals())


def translate_stream_async(
    chunks: Chunks,
    *,
    to: str,
    source: str | None = None,
    sample_rate: int = 16000,
    pace: str = "balanced",
    voice: VoiceChoice | None = None,
    asr: str | None = None,
    mt: str | None = None,
    engine: str | None = None,
    glossary: PathLike | None = None,
    device: str | None = None,
) -> AsyncGenerator[StreamEvent, None]:
    """See `Pipeline.translate_stream_async`."""
    return _call(Pipeline.translate_stream_async, locals())
