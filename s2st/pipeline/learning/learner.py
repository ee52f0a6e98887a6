"""The one learner of voices."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.methods import Method, method_named
from s2st.adaptation.voice import MAX_SAMPLE_SECONDS, ROUNDING_SECONDS, Excerpt, Voice
from s2st.diarisation.people import People, Person
from s2st.hsmm.catalogue import average_voice
from s2st.pipeline.learning.screening import (
    Cause,
    Usable,
    explained,
    main_language,
    rival_cause,
    screened,
)
from s2st.pipeline.stages.heard import Heard

log = logging.getLogger(__name__)

LITTLE_SPEECH_SECONDS = 5.0


@dataclass
class _Said:
    language: str
    seconds: float
    usable: Usable | None  # let go of once enough is held
    is_learnt: bool = False


class Learner:
    """It takes any speech, and learns the main speaker's, in the language that they speak most."""

    def __init__(self, targets: Iterable[str] | None = None, method: Method | None = None) -> None:
        """With no `targets`, the voice is mapped to every language."""
        self._targets = None if targets is None else list(targets)
        self._method = method or method_named(None)
        self._people, self._held_seconds = People[_Said](), 0.0
        self._screened_out: defaultdict[Cause, float] = defaultdict(float)
        self._adapter: SpeakerAdapter | None = None
        self._speaker: Person[_Said] | None = None
        self._origin: Voice | None = None
        self._keeps_first_person = False

    def go_on_from(self, voice: Voice, keeps_person: bool) -> tuple[Excerpt, ...]:
        """Return a voice's sample, to be given to `recall`. The result holds no less than it.

        With `keeps_person`, nobody takes its speaker's place by saying more.
        """
        if self._origin is None:
            self._origin, self._keeps_first_person = voice, keeps_person
        return voice.sample

    def recall(self, excerpt: Excerpt, language: str) -> None:
        if usable := Usable.again(excerpt, language):
            self._take(usable)

    def add(self, heard: Heard) -> None:
        # All is screened first: that may stop for a model to load, and be begun again.
        for part, verdict in list(screened(heard)):
            if isinstance(verdict, Usable):
                self._take(verdict)
            else:
                self._screened_out[verdict] += part.utterance.seconds

    def _take(self, usable: Usable) -> None:
        said = _Said(usable.language, usable.seconds, usable)
        self._people.add(said, usable.voiceprint)
        self._catch_up()
        self._held_seconds += said.seconds
        if self._held_seconds > 2 * MAX_SAMPLE_SECONDS:  # memory stays bounded
            said.usable = None

    def _catch_up(self) -> None:
        """Learn what the main speaker has said. If that is now another, start again."""
        person = self._people.all[0] if self._keeps_first_person else self._people.main
        language, adapter = main_language(person.said), self._adapter
        if adapter is None or person is not self._speaker or language != adapter.model.language:
            adapter = SpeakerAdapter.for_languages(language, self._targets, self._method)
            self._adapter, self._speaker = adapter, person
            for said in person.said:
                said.is_learnt = False
        for said in person.said:
            if said.usable and said.language == language and not said.is_learnt:
                adapter.add_example(said.usable.example, said.usable.excerpt)
                said.is_learnt = True

    @property
    def seconds(self) -> float:
        return self._adapter.seconds if self._adapter else 0.0

    @property
    def left_out(self) -> dict[Cause, float]:
        """The seconds for each cause."""
        seconds = self._screened_out.copy()
        language = self._adapter and self._adapter.model.language
        for person in self._people.all:
            for said in person.said:
                if cause := rival_cause(said.language == language, person is self._speaker):
                    seconds[cause] += said.seconds
        return dict(seconds)

    def map_to(self, target: str) -> None:
        """Make this the only language that the voice is mapped to."""
        self._targets = [target]
        if self._adapter:
            self._adapter.map_to(average_voice(target))

    def voice(self, is_final: bool = False) -> Voice | None:
        """Estimate the voice. The final one is aligned once more, with the adapted model."""
        if self._adapter is None or self._falls_short_of_origin():
            return self._origin
        if is_final:
            self._adapter.refine()
        return self._adapter.voice()

    def _falls_short_of_origin(self) -> bool:
        """What a voice has learnt from beyond its sample cannot be learnt again."""
        origin = self._origin
        if origin is None or self._speaker is not self._people.all[0]:
            return False
        is_current = origin.fits() and origin.method == self._method.name
        return is_current and self.seconds < origin.seconds - ROUNDING_SECONDS

    def finish(self, tells_all: bool = False) -> Voice | None:
        """Return the final voice, and tell the user if there was little to go by."""
        voice, left_out = self.voice(is_final=True), self.left_out
        if (seconds := voice.seconds if voice else 0) < LITTLE_SPEECH_SECONDS:
            log.warning(
                "Too little speech to learn the voice well (%.1f s usable), so it leans toward the "
                "average voice. %s",
                seconds,
                explained(left_out) or "Half a minute or more is best.",
            )
        elif left_out.get(Cause.OTHER_SPEAKER, 0) >= LITTLE_SPEECH_SECONDS / 2:
            log.warning("The voice is the main speaker's. %s", explained(left_out))
        elif left_out and tells_all:
            log.warning("%s", explained(left_out))
        if self._origin and voice is self._origin:
            log.warning("The voice has learnt from more than its sample holds, and stays as it is.")
        return voice
