"""Whose voice speaks each part of a recording: a given one, its speaker's, or each speaker's."""

from collections.abc import Iterator

from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.audio.endpoint import Utterance
from s2st.pipeline.diarise import Conversation
from s2st.pipeline.learning.background import BackgroundLearner
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Recognition
from s2st.pipeline.stages.recording import Recording


class Voices:
    """The methods are called in this order."""

    def __init__(
        self,
        recording: Recording,
        choice: VoiceChoice | None,
        speakers: int | None,
        target: str,
        loader: Loader,
    ) -> None:
        self._recording, self._target, self._loader = recording, target, loader
        self._is_given, self._given = choice is not None, loader.voice(choice, target)
        self._conversation = Conversation(recording, speakers) if speakers != 1 else None
        self._background = BackgroundLearner(loader.learner([target]), loader.prepared)

    def speech(self) -> Iterator[Utterance]:
        """Cut the recording into utterances."""
        return (self._conversation or self._recording).speech()

    def follow(self, speech: Iterator[Heard]) -> Iterator[Heard]:
        """Pass the utterances on, each with its speaker. A lone speaker is learnt meanwhile."""
        if self._conversation:
            return self._conversation.with_speakers(speech)
        return speech if self._is_given else self._background.following(speech)

    def voice(self, speaker: int) -> Voice | None:
        if self._is_given:
            return self._given
        if self._conversation is None:
            return self._background.voice()
        loader = self._loader
        learner, recognition = (
            loader.learner([self._target]),
            Recognition(loader.recognisers, loader.glossary),
        )
        self._conversation.teach(learner, speaker, recognition.transcript)
        voice = learner.finish()
        return voice and loader.prepared(voice)
