"""Learning on another thread while the recogniser goes on, until the voice has settled."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.voice import MAX_SAMPLE_SECONDS, Voice
from s2st.pipeline.learning.learner import Learner
from s2st.pipeline.stages.heard import Heard
from s2st.support import progress

_WAITING_EXAMPLES = 32
# A voice has settled once half a minute more moves it by less than this many standard deviations.
_FIRST_CHECK_SECONDS, _CHECK_SECONDS, _SETTLED = 80, 30, 0.125


def movement(before: Voice, after: Voice) -> float:
    """Return how far the states' spectra have moved, as an RMS in standard deviations."""
    model = after.model()
    stream = model.streams["spectrum"]
    speech = np.flatnonzero(stream.regression_class < stream.classes)
    old, _ = adapted_gaussians("spectrum", speech, model, before)
    new, variance = adapted_gaussians("spectrum", speech, model, after)
    squares = ((new - old) ** 2 / variance)[:, 0].mean(axis=1)  # of the static features
    return float(np.sqrt(np.average(squares, weights=stream.occupancy[speech])))


class BackgroundLearner:
    """`prepare` gets the finished voice, on the same thread."""

    def __init__(self, learner: Learner, prepare: Callable[[Voice], Voice]) -> None:
        self._learner, self._prepare = learner, prepare
        self._voice: Future[Voice | None] | None = None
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

    def voice(self) -> Voice | None:
        """Call this once `following` has passed on its last utterance, of one at least."""
        assert self._voice is not None
        return progress.result_of(self._voice)

    def _learn(self, heard: Heard) -> None:
        learner, before = self._learner, self._interim
        if self._has_settled or learner.seconds + heard.utterance.seconds > MAX_SAMPLE_SECONDS:
            return
        learner.add(heard)
        if learner.seconds >= (before.seconds + _CHECK_SECONDS if before else _FIRST_CHECK_SECONDS):
            now = self._interim = learner.voice()
            if before and now and before.language == now.language:
                self._has_settled = movement(before, now) < _SETTLED

    def _finish(self, examples: Iterable[Future[None]]) -> Voice | None:
        for example in examples:
            example.result()
        voice = self._learner.finish()
        return voice and self._prepare(voice)
