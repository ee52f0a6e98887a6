"""A recording's translated segments, with all that it takes to speak them."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from s2st.adaptation.voice import Voice
from s2st.audio.io.encode import speech_file
from s2st.pipeline.dubbing import fitting
from s2st.pipeline.dubbing.subtitles import Cue
from s2st.pipeline.stages.translation import Segment
from s2st.support import progress
from s2st.support.arrays import Floats
from s2st.support.parallel import in_order
from s2st.tts.protocol import Engine

_THREADS = 4  # each holds a clause's working memory


@dataclass(frozen=True)
class Rendition:
    segments: Sequence[Segment]
    language: str
    voices: Mapping[int, Voice | None]  # by speaker
    engine: Engine
    replaces: Sequence[tuple[float, float]] = ()  # the original speech, from and to in seconds
    keeps: Sequence[tuple[float, float]] = ()  # that for which there is nothing to say

    @property
    def cues(self) -> list[Cue]:
        """Each segment's words, at the original's times."""
        has_several = len(self.voices) > 1
        return [
            Cue(each.start, each.end, each.translation, each.speaker if has_several else None)
            for each in self.segments
        ]

    def sound(self, index: int, rate: float) -> Floats:
        """Speak one segment, as (n,) samples at 24 kHz with no silence around them."""
        segment = self.segments[index]
        voice = self.voices[segment.speaker]
        has_words = any(map(str.isalnum, segment.translation))
        pieces = (
            self.engine.speak(segment.translation, self.language, voice, rate) if has_words else ()
        )
        return fitting.trimmed(np.concatenate([np.zeros(0, np.float32), *pieces]))

    def in_turn(self, path: Path, rate: float) -> None:
        def spoken(segment: Segment) -> list[Floats]:
            voice = self.voices[segment.speaker]
            return list(self.engine.speak(segment.translation, self.language, voice, rate))

        sounds = in_order(spoken, self.segments, _THREADS)
        with speech_file(path) as write, contextlib.closing(sounds):
            for pieces in progress.track(sounds, "Speaking", len(self.segments)):
                for piece in pieces:
                    write(piece)
