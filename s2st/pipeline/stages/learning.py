"""The learning stage, and its form that runs on another thread while the recogniser goes on."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.voice import MAX_SAMPLE_SECONDS, Voice
from s2st.audio.endpoint import is_noisy
from s2st.pipeline.stages.heard import Heard
from s2st.separation.cleaning import cleaned

log = logging.getLogger(__name__)

_LITTLE_SPEECH_SECONDS = 5.0
_WAITING_EXAMPLES = 32
# A voice has settled once half a minute more moves it by less than this many standard deviations.
_FIRST_CHECK_SECONDS, _CHECK_SECONDS, _SETTLED = 80, 30, 0.125


def learn_from(heard: Heard, adapter: SpeakerAdapter) -> bool:
    """Return false, and learn nothing, if the text is doubtful or does not fit the sound.

    The same holds for speech in another language than the voice's own.
    """
    if heard.language != adapter.model.language or not heard.is_trusted:
        return False
    samples = heard.utterance.samples
    return adapter.add(cleaned(samples), heard.text, is_noisy(samples))


def finish(adapter: SpeakerAdapter) -> Voice:
    """Align once more with the adapted model, and tell the user if there was little to go by."""
    adapter.refine()
    if adapter.seconds < _LITTLE_SPEECH_SECONDS:
        log.warning(
            "Too little speech to learn the voice well (%.1f s usable), so it leans toward the "
            "average voice. Half a minute or more is best.",
            adapter.seconds,
        )
    return adapter.voice()


def movement(before: Voice, after: Voice) -> float:
    """Return how far the states' spectra have moved, as an RMS in standard deviations."""
    model = after.model()
    stream = model.streams["spectrum"]
    speech = np.flatnonzero(stream.regression_class < stream.classes)
    old, _ = adapted_gaussians("spectrum", speech, model, before)
    new, variance = adapted_gaussians("spectrum", speech, model, after)
    squares = ((new - old) ** 2 / variance)[:, 0].mean(axis=1)  # of the static features
    return float(np.sqrt(np.average(squares, weights=stream.occupancy[speech])))


class BackgroundAdapter:
    """`prepare` gets the finished voice, on the same thread."""

    def __init__(self, adapter: SpeakerAdapter, prepare: Callable[[Voice], Voice]) -> None:
        self._adapter, self._prepare = adapter, prepare
        self._voice: Future[Voice] | None = None
        self._interim: Voice | None = None
        self._has_settled = False

    def following(self, speech: Iterable[Heard]) -> Iterator[Heard]:
        """Pass utterances on. Learn until the voice settles, or its sample is full."""
        thread = ThreadPoolExecutor(1)
        examples: deque[Future[None]] = deque()
        try:
            for heard in speech:
                if not self._has_settled:
                    examples.append(thread.submit(self._learn, heard))
                elif self._voice is None:
                    self._voice = thread.submit(self._finish, examples)
                while len(examples) > _WAITING_EXAMPLES:
                    examples.popleft().result()
                yield heard
            if examples and self._voice is None:
                self._voice = thread.submit(self._finish, examples)
        except BaseException:
            thread.shutdown(cancel_futures=True)
            raise
        thread.shutdown(wait=False)

    def voice(self) -> Voice:
        """Call this once `following` has passed on its last utterance, of one at least."""
        assert self._voice is not None
        return self._voice.result()

    def _learn(self, heard: Heard) -> None:
        adapter, before = self._adapter, self._interim
        if self._has_settled or adapter.seconds + heard.utterance.seconds > MAX_SAMPLE_SECONDS:
            return
        learn_from(heard, adapter)
        if adapter.seconds >= (before.seconds + _CHECK_SECONDS if before else _FIRST_CHECK_SECONDS):
            self._interim = adapter.voice()
            self._has_settled = before is not None and movement(before, self._interim) < _SETTLED

    def _finish(self, examples: Iterable[Future[None]]) -> Voice:
        for example in examples:
            example.result()
        return self._prepare(finish(self._adapter))
