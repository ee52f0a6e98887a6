"""A recording as a stream of transcribed utterances."""

import itertools
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from s2st import progress
from s2st.asr.choice import detect_language
from s2st.audio import decode
from s2st.audio.endpoint import Utterance, utterances
from s2st.errors import S2stError
from s2st.hsmm import catalogue
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

_DETECTION_SECONDS = 15


def no_speech(name: object) -> S2stError:
    return S2stError(
        f"There is no speech in {name}. Check that it is the right recording, and audible."
    )


def speech_in(path: Path) -> Iterator[Utterance]:
    """Yield a recording's utterances, showing how far it has got."""
    with progress.bar(f"Listening to {path.name}", decode.duration(path), " s") as bar:
        for utterance in utterances(decode.stream(path)):
            yield utterance
            bar.update(min(utterance.end, bar.total or utterance.end) - bar.n)


def with_language(
    speech: Iterator[Utterance], language: str | None, asr: str | None, name: object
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
        language = detect_language(samples, catalogue.languages(), asr)[0]
        log.info("Heard %s.", front_end(language).name)
    return itertools.chain(opening, speech), language
