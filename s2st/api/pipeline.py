"""The public object: one choice of models, loaded once."""

import contextlib
import threading
from collections.abc import AsyncGenerator, AsyncIterable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from s2st.adaptation.library import AVERAGE, VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.api import adapt, say
from s2st.api.audio import AudioInput, as_file, check_sample_rate, destination, samples_in
from s2st.audio.io import containers
from s2st.errors import UsageError
from s2st.hsmm.catalogue import known_language
from s2st.live import stream
from s2st.live.runtime.models import Models
from s2st.live.settings import Settings, pace_named
from s2st.live.stream import Chunk, Chunks, StreamEvent
from s2st.models.options import Options
from s2st.pipeline.delivery import Delivery
from s2st.pipeline.diarise import speaker_count
from s2st.pipeline.job import Request, Translation, translate_recording
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.recording import Recording
from s2st.pipeline.typed_text import Reading
from s2st.support.arrays import Floats
from s2st.support.machine import release_memory
from s2st.support.progress import Progress, watched
from s2st.support.store import PathLike
from s2st.tts.registry import check_language, choose_engine


def _language(code: str | None) -> str | None:
    return known_language(code) if code else None


class Pipeline:
    """Loads each model when it is first needed, and holds it until `close`. Threads may share it.

    A long call tells `progress` the name of each step and the share of it that is done. Once
    `cancel` is set, it raises `Cancelled` and leaves no file.
    """

    def __init__(
        self,
        *,
        asr: str | None = None,
        mt: str | None = None,
        engine: str | None = None,
        device: str | None = None,
        vocoder: str = "world",
        prosody: str | None = None,
        inventory: PathLike | None = None,
        method: str | None = None,
        mapping: str = "data",
        glossary: PathLike | None = None,
    ) -> None:
        options = Options(
            engine, vocoder, prosody, inventory, asr, mt, method, mapping, glossary, device
        )
        choose_engine(options)
        self._open_loader: Loader | None = Loader(options)

    @property
    def _loader(self) -> Loader:
        if (loader := self._open_loader) is None:
            raise UsageError("This pipeline is closed. Make another.")
        return loader

    def close(self) -> None:
        """Give the models' memory back. A call that is under way keeps its own until it ends."""
        if loader := self._open_loader:
            self._open_loader = None
            loader.unload()
            release_memory()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def translate(
        self,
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
    ) -> Translation:
        """Translate a recording. With no `voice`, learn each speaker's."""
        loader, count = self._loader, speaker_count(speakers)
        request = Request(
            known_language(to), _language(source), voice, count, Path(script) if script else None
        )
        with watched(progress, cancel), destination(output) as path:
            delivery = Delivery(path, rate, dub, Path(subtitles) if subtitles else None, background)
            with as_file(audio, sample_rate) as file:
                recording = Recording(file, containers.track_named(file, audio_track))
                result = translate_recording(recording, request, delivery, loader)
            return replace(result, **samples_in(path)) if output is None else result

    def adapt(
        self,
        sources: AudioInput | Sequence[AudioInput],
        *,
        output: PathLike | None = None,
        source: str | None = None,
        sample_rate: int | None = None,
        supervised: bool = False,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> Voice:
        """Learn one speaker's voice from recordings, folders, manifests or voices."""
        given = (
            list(sources)
            if isinstance(sources, Sequence) and not isinstance(sources, str)
            else [sources]
        )
        if not given:
            raise UsageError("No file was given. Name at least one.")
        has_array = any(isinstance(each, np.ndarray) for each in given)
        rates = [
            sample_rate if isinstance(each, np.ndarray) or not has_array else None for each in given
        ]
        with watched(progress, cancel), contextlib.ExitStack() as stack:
            paths = list(map(stack.enter_context, map(as_file, given, rates)))
            file = None if output is None else Path(output)
            return adapt.adapt(paths, file, _language(source), supervised, self._loader)

    def say(
        self,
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
    ) -> Reading:
        """Speak `text`, or the text in `file`. Text in a `source` language is translated first."""
        given = say.Text(text, file, known_language(lang), _language(source), voice, rate)
        with watched(progress, cancel), destination(output) as path:
            reading = say.say(given, path, plot, self._loader)
            return replace(reading, **samples_in(path)) if output is None else reading

    def say_stream(
        self,
        text: str | None = None,
        *,
        lang: str,
        file: PathLike | None = None,
        source: str | None = None,
        voice: VoiceChoice | None = None,
        rate: float = 1.0,
    ) -> Iterator[Floats]:
        """Yield what `say` speaks, as it is made: (n,) float32 samples at 24 kHz, within ±1."""
        given = say.Text(text, file, known_language(lang), _language(source), voice, rate)
        return say.say_stream(given, self._loader)

    def translate_stream(
        self,
        chunks: Iterable[Chunk],
        *,
        to: str,
        source: str | None = None,
        sample_rate: int = 16000,
        pace: str = "balanced",
        voice: VoiceChoice | None = None,
    ) -> Iterator[StreamEvent]:
        """Translate mono sound while it comes, and yield text and sound as they are made.

        A chunk is PCM16 bytes, or (n,) samples: floats from -1 to 1, or int16. Chunks are taken on
        another thread, so their source may block. With no `voice`, the speaker's is learnt.
        """
        return stream.blocking(
            self.translate_stream_async(
                chunks, to=to, source=source, sample_rate=sample_rate, pace=pace, voice=voice
            )
        )

    def translate_stream_async(
        self,
        chunks: Chunks,
        *,
        to: str,
        source: str | None = None,
        sample_rate: int = 16000,
        pace: str = "balanced",
        voice: VoiceChoice | None = None,
    ) -> AsyncGenerator[StreamEvent, None]:
        """The same, for `async for`. The chunks may come from an asynchronous iterable."""
        check_sample_rate(sample_rate)
        if isinstance(chunks, str | bytes | np.ndarray) or not isinstance(
            chunks, Iterable | AsyncIterable
        ):
            raise UsageError("The sound must come as chunks. Give a single one in a list.")
        loader, target = self._loader, known_language(to)
        check_language(target, loader.options)
        settings = Settings(
            target,
            _language(source),
            own_voice=voice != AVERAGE,
            pace=pace_named(pace),
            glossary=loader.glossary,
        )
        return stream.interpreted(
            chunks, sample_rate, lambda: Models(loader.options, loader.loaded), settings, voice
        )
