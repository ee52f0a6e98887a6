"""A dub: each segment spoken at its time, over the recording's own background."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soxr

from s2st.audio.blocks import mixed
from s2st.audio.io import decode, loudness, video
from s2st.audio.io.encode import OUTPUT_RATE, write_channels
from s2st.models.options import Options
from s2st.pipeline.dubbing import fitting, subtitles
from s2st.pipeline.dubbing.rendition import Rendition
from s2st.pipeline.dubbing.subtitles import Cue
from s2st.pipeline.stages.recording import Recording
from s2st.separation.soundtrack import Soundtrack
from s2st.support import progress
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.tts.registry import BUILT_IN, load_engine

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Clip:
    start: int  # samples at 24 kHz
    length: int

    @property
    def end(self) -> int:
        return self.start + self.length


def _silence(samples: int) -> Iterator[Floats]:
    for start in range(0, samples, OUTPUT_RATE):
        yield np.zeros(min(OUTPUT_RATE, samples - start), np.float32)


class Dub:
    """Speaks every segment at once. The clips are kept in `folder`, so one can be done again."""

    def __init__(self, rendition: Rendition, recording: Recording, folder: Path) -> None:
        self.rendition, self._recording, self._folder = rendition, recording, folder
        self._form = decode.format_of(recording.path, recording.track)
        self._soundtrack = Soundtrack(
            lambda: decode.channels(recording.path, self._form, recording.track),
            self._form,
            folder / "speech",
        )
        self._original_lufs = self._find_original_speech()
        # The HSMMs tell each length, for a slower engine should not have to speak twice.
        self._estimator = load_engine(Options(BUILT_IN))
        count = len(rendition.segments)
        indices = progress.track(range(count), "Timing", count)
        slots = [self._slot(rendition, index) for index in indices]
        placed = fitting.place(slots, recording.seconds, rendition.sound)
        self._clips = [
            self._keep(index, *clip)
            for index, clip in enumerate(progress.track(placed, "Speaking", count))
        ]
        self._warn_of_overrun()

    def _find_original_speech(self) -> float | None:
        """Return its loudness in LUFS."""
        recording = self._recording
        with progress.bar("Separating", recording.seconds, " s") as bar:
            for seconds in self._soundtrack.find_speech(self.rendition.replaces, recording.peak):
                bar.update(min(seconds, recording.seconds) - bar.n)
        return loudness.measured((speech for _, speech in self._soundtrack.parts()), self._form)

    def _slot(self, rendition: Rendition, index: int) -> fitting.Slot:
        estimator = replace(rendition, engine=self._estimator)
        segment = rendition.segments[index]
        return fitting.Slot(
            segment.start, segment.end, len(estimator.sound(index, 1)) / OUTPUT_RATE
        )

    def _file(self, index: int) -> Path:
        return self._folder / f"clip-{index}.npy"

    def _keep(self, index: int, start: int, sound: Floats) -> _Clip:
        np.save(self._file(index), sound.astype(np.float16))
        return _Clip(start, len(sound))

    def _sound(self, index: int) -> Floats:
        return np.asarray(np.load(self._file(index)), np.float32)

    def _warn_of_overrun(self) -> None:
        end = self._clips[-1].end / OUTPUT_RATE if self._clips else 0
        if (excess := end - self._recording.seconds) > 0.01:
            log.warning(
                "The speech is %.1f s too long for the recording. Shorten the text.", excess
            )

    def correct(self, index: int, text: str) -> None:
        """Speak one segment again, with new words, between its neighbours.

        If even the fastest speech does not fit there, the clips after it are moved. If the words
        cannot be spoken, nothing changes.
        """
        segments, clips = list(self.rendition.segments), self._clips
        segments[index] = replace(segments[index], translation=text)
        corrected = replace(self.rendition, segments=segments)
        free = clips[index - 1].end / OUTPUT_RATE + fitting.GAP_SECONDS if index else 0
        is_last = index + 1 == len(clips)
        until = self._recording.seconds if is_last else clips[index + 1].start / OUTPUT_RATE
        [clip] = fitting.place(
            [self._slot(corrected, index)],
            until,
            lambda _, rate: corrected.sound(index, rate),
            free,
        )
        clips[index], self.rendition = self._keep(index, *clip), corrected
        for later in range(index + 1, len(clips)):
            clips[later] = replace(
                clips[later], start=max(clips[later].start, clips[later - 1].end)
            )
        self._warn_of_overrun()

    @property
    def cues(self) -> list[Cue]:
        """When each segment is heard."""
        return [
            replace(cue, start=clip.start / OUTPUT_RATE, end=clip.end / OUTPUT_RATE)
            for cue, clip in zip(self.rendition.cues, self._clips, strict=True)
        ]

    def _clips_on_time(self) -> Iterator[Floats]:
        written = 0
        for index, clip in enumerate(self._clips):
            yield from _silence(clip.start - written)
            yield self._sound(index)
            written = clip.end
        yield from _silence(round(self._recording.seconds * OUTPUT_RATE) - written)

    def _speech(self, gain: float = 1.0) -> Iterator[Floats]:
        """Yield the new speech in the recording's format, as (channels, n) pieces."""
        resampler = soxr.ResampleStream(OUTPUT_RATE, self._form.rate, 1)
        gains = gain * self._form.centre()[:, None]
        for piece in self._clips_on_time():
            yield gains * resampler.resample_chunk(piece)
        yield gains * resampler.resample_chunk(np.zeros(0, np.float32), last=True)

    def _matching_gain(self) -> float:
        lufs = loudness.measured(self._speech(), self._form)
        if lufs is None or self._original_lufs is None:
            return 1.0
        return float(10 ** ((self._original_lufs - lufs) / 20))

    def _mix(self, keeps_background: bool) -> Iterator[Floats]:
        background = self._soundtrack.background(None if keeps_background else self.rendition.keeps)
        both = mixed(self._speech(self._matching_gain()), background, self._form.rate)
        return progress.track(both, "Mixing", math.ceil(self._recording.seconds))

    def write(self, path: Path, keeps_background: bool, with_subtitles: bool) -> None:
        """Write sound or video, in the recording's channels and at its sample rate."""
        blocks = loudness.limited(self._mix(keeps_background), self._form)
        if path.suffix.lower() not in video.FORMATS:
            write_channels(path, blocks, self._form)
            return
        language = self.rendition.language
        shown = subtitles.readable(self.cues if with_subtitles else [], front_end(language))
        cues = [(cue.start, cue.end, cue.text) for cue in shown]
        video.write(self._recording.path, video.Dubbing(language, self._form, blocks, cues), path)
