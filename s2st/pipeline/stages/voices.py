"""Whose voice speaks each part of a recording: a given one, its speaker's, or each speaker's."""

from collections.abc import Iterator
from typing import Protocol

from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.audio.endpoint import Utterance
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.diarise import Conversation
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.learning import BackgroundAdapter, finish
from s2st.pipeline.stages.recognition import Hearing
from s2st.pipeline.stages.recording import Recording


class Casting(Protocol):
    """The methods are called in this order."""

    def speech(self) -> Iterator[Utterance]:
        """Cut the recording into utterances."""

    def follow(self, speech: Iterator[Heard], language: str) -> Iterator[Heard]:
        """Pass the utterances on, each with its speaker."""

    def voice(self, speaker: int) -> Voice | None: ...


class _GivenVoice:
    def __init__(self, recording: Recording, voice: Voice | None) -> None:
        self._recording, self._voice = recording, voice

    def speech(self) -> Iterator[Utterance]:
        return self._recording.speech()

    def follow(self, speech: Iterator[Heard], language: str) -> Iterator[Heard]:
        return speech

    def voice(self, speaker: int) -> Voice | None:
        return self._voice


class _OneSpeaker:
    """The voice is learnt while the recogniser goes on."""

    def __init__(self, recording: Recording, target: str, loader: Loader) -> None:
        self._recording, self._target, self._loader = recording, target, loader

    def speech(self) -> Iterator[Utterance]:
        return self._recording.speech()

    def follow(self, speech: Iterator[Heard], language: str) -> Iterator[Heard]:
        adapter = self._loader.adapter(language, [self._target])
        self._adapter = BackgroundAdapter(adapter, self._loader.prepared)
        return self._adapter.following(speech)

    def voice(self, speaker: int) -> Voice | None:
        return self._adapter.voice()


class _SeveralSpeakers:
    def __init__(
        self, conversation: Conversation, given: _GivenVoice | None, target: str, loader: Loader
    ) -> None:
        self._conversation, self._given = conversation, given
        self._target, self._loader = target, loader

    def speech(self) -> Iterator[Utterance]:
        return self._conversation.speech()

    def follow(self, speech: Iterator[Heard], language: str) -> Iterator[Heard]:
        return self._conversation.with_speakers(speech)

    def voice(self, speaker: int) -> Voice | None:
        if self._given:
            return self._given.voice(speaker)
        adapter = self._loader.adapter(self._conversation.main_language(speaker), [self._target])
        hearing = Hearing(self._loader, self._loader.glossary)
        self._conversation.teach(adapter, speaker, hearing.transcript)
        return finish(adapter)


def choose_casting(
    recording: Recording,
    voice: VoiceChoice | None,
    speakers: int | None,
    target: str,
    loader: Loader,
) -> Casting:
    given = None if voice is None else _GivenVoice(recording, loader.voice(voice, target))
    if speakers != 1:
        return _SeveralSpeakers(Conversation(recording, speakers), given, target, loader)
    return given or _OneSpeaker(recording, target, loader)
