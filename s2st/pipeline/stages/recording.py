"""A recording as a stream of utterances, and the language that they are in."""

import itertools
import logging
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from s2st.asr.policy import Recognisers
from s2st.audio.endpoint import Utterance, utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.containers import Track
from s2st.errors import S2stError
from s2st.hsmm import catalogue
from s2st.pipeline.stages.language_choice import is_unsure, language_name, likeliest_known
from s2st.support import progress
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

_DETECTION_SECONDS = 15


def no_speech(name: object) -> S2stError:
    return S2stError(
        f"There is no speech in {name}. Check that it is the right recording, and audible."
    )


class Recording:
    def __init__(self, path: Path, track: Track = None, most_seconds: float = math.inf) -> None:
        self.path, self.track, self._most_seconds = path, track, most_seconds
        self.seconds = 0.0  # read so far; a header's length cannot be trusted
        self.peak = 0.0  # of full scale

    def speech(self) -> Iterator[Utterance]:
        """Yield the utterances, showing how far it has got."""
        return utterances(self._counted())

    def between(self, start: float, end: float) -> Utterance:
        """Read the sound between two times again."""
        return Utterance(decode.read(self.path, span=(start, end), track=self.track), start)

    def _counted(self) -> Iterator[Floats]:
        with progress.bar(
            f"Listening to {self.path.name}", decode.duration(self.path), " s"
        ) as bar:
            for samples in decode.stream(self.path, track=self.track):
                self.seconds += len(samples) / SAMPLE_RATE
                if self.seconds > self._most_seconds:
                    raise S2stError(
                        f"{self.path} is over the limit of {self._most_seconds / 60:g} minutes. "
                        "Cut it, or use `s2st translate`."
                    )
                self.peak = max(self.peak, float(np.abs(samples).max(initial=0)))
                bar.update(min(self.seconds, bar.total or self.seconds) - bar.n)
                yield samples


def with_language(
    speech: Iterator[Utterance],
    language: str | None,
    recognisers: Recognisers,
    name: object,
    warn: Callable[[str], None] = log.warning,
) -> tuple[Iterator[Utterance], str]:
    """Return the same utterances and their language, which is detected unless it is given."""
    opening: list[Utterance] = []
    for utterance in speech:
        opening.append(utterance)
        if language or sum(u.seconds for u in opening) >= _DETECTION_SECONDS:
            break
    if not opening:
        raise no_speech(name)
    if language is None:
        samples = np.concatenate([utterance.samples for utterance in opening])
        chances = recognisers.detector().languages(samples)
        language, chance = likeliest_known(chances, catalogue.languages())
        if is_unsure(chance, len(samples) / SAMPLE_RATE):
            warn(
                f"The language is unsure, and is taken for {language_name(language)}. "
                "If that is wrong, name it with --from."
            )
        log.info("Heard %s.", front_end(language).name)
    return itertools.chain(opening, speech), language
