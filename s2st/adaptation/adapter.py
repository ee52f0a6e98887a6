"""Learning a voice from transcribed utterances, one after another."""

import functools
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

from s2st.adaptation.example import Example, estimate_voice, first_guess, least_fit
from s2st.adaptation.methods import Method, method_named
from s2st.adaptation.profile import Profile
from s2st.adaptation.prosody import own_prosody, prosody_hook
from s2st.adaptation.statistics import Statistics
from s2st.adaptation.voice import MAX_SAMPLE_SECONDS, Excerpt, Voice
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.vocoders.analysis import analyse
from s2st.errors import S2stError
from s2st.hsmm.alignment import Alignment
from s2st.hsmm.catalogue import average_voice, languages
from s2st.hsmm.model import Model
from s2st.hsmm.transform import Transforms
from s2st.support.arrays import Floats

log = logging.getLogger(__name__)

_ROUGH_VOICE_SECONDS, _ROUGH_VOICE_STEP = 4, 4


def rough_voice(samples: Floats, model: Model) -> Voice:
    """Return a voice with no transcript, from the pitch and mean spectrum of (n,) samples."""
    profile = Profile()
    frames = analyse(samples[: _ROUGH_VOICE_SECONDS * SAMPLE_RATE], _ROUGH_VOICE_STEP, quick=True)
    profile.add(frames, _ROUGH_VOICE_STEP)
    return Voice(model.language, 0.0, model.identity, first_guess(model, profile), profile, ())


class SpeakerAdapter:
    """One speaker's statistics. Memory is bounded: beyond the sample, speech leaves only sums.

    For each of the `others` it also does data mapping, and estimates transforms there too.
    """

    def __init__(
        self, model: Model, method: Method | None = None, others: Sequence[Model] = ()
    ) -> None:
        self.model, self.method = model, method or method_named(None)
        self.seconds = 0.0
        self._profile = Profile()
        self._statistics = [Statistics(each) for each in (model, *others)]
        self._transforms: Transforms | None = None
        self._kept: list[tuple[Example, Excerpt]] = []
        # Not yet counted for the other models, which `refine` would only do again.
        self._unmapped: list[tuple[Example, Alignment]] = []
        self._overflowed = False

    @staticmethod
    def for_languages(
        language: str, targets: Iterable[str] | None = None, method: Method | None = None
    ) -> "SpeakerAdapter":
        """With no `targets`, map to every language. Each takes about 30 MB."""
        wanted = languages() if targets is None else targets
        others = [average_voice(code) for code in wanted if code != language]
        return SpeakerAdapter(average_voice(language), method, others)

    def map_to(self, target: Model) -> None:
        """Make `target` the only other model. It starts from the speech that is still at hand."""
        others = [] if target is self.model else [target]
        if [each.model for each in self._statistics[1:]] != others:
            self._statistics[1:], self._unmapped = map(Statistics, others), []
            for example, _ in self._kept:
                example.add_to(self._statistics[1:], self._latest())

    def add_excerpt(self, excerpt: Excerpt) -> None:
        """Learn again from a part of a voice's sample, whose text was once found to fit."""
        samples = excerpt.samples()
        if example := Example.of(self.model, samples, excerpt.text, least_fit=0):
            self.add_example(example, excerpt)

    def add(self, samples: Floats, text: str, was_noisy: bool = False) -> bool:
        """Learn from (n,) samples at 16 kHz. If `text` does not fit, do not, and return false."""
        if example := Example.of(self.model, samples, text, least_fit(was_noisy)):
            self.add_example(example, Excerpt.of(samples, text, was_noisy))
        return example is not None

    def add_example(self, example: Example, excerpt: Excerpt) -> None:
        seconds = excerpt.seconds
        if self.seconds + seconds > MAX_SAMPLE_SECONDS and not self._overflowed:
            self.refine()  # the last chance: what comes now cannot be aligned again
            self._overflowed = True
        self._profile.add(example.frames)
        example.count(self._statistics[0], alignment := example.align(self._latest()))
        self._unmapped.append((example, alignment))
        self.seconds += seconds
        if self._overflowed:
            self._map()
        else:
            self._kept.append((example, excerpt))

    def _map(self) -> None:
        for example, alignment in self._unmapped:
            for statistics in self._statistics[1:]:
                example.count(statistics, alignment)
        self._unmapped.clear()

    def align(self, example: Example) -> None:
        """Improve an example's boundaries with the voice so far, without learning from it."""
        example.align(self._latest())

    def _latest(self) -> Transforms:
        return self._transforms or first_guess(self.model, self._profile)

    def _estimate(self, statistics: Statistics) -> Voice:
        return estimate_voice(statistics, self._profile, self.seconds, self.method)

    def refine(self) -> None:
        """Align everything again with the adapted model, for as long as all of it is at hand."""
        if self._kept and not self._overflowed:
            self._transforms = self._estimate(self._statistics[0]).transforms
            self._statistics = [Statistics(old.model) for old in self._statistics]
            self._unmapped.clear()
            for example, _ in self._kept:
                example.add_to(self._statistics, self._transforms)

    def voice(self) -> Voice:
        """Estimate the transforms from all that was added. Later speech is aligned with them."""
        self._map()
        own, *others = map(self._estimate, self._statistics)
        self._transforms = own.transforms
        return replace(
            own,
            sample=tuple(excerpt for _, excerpt in self._kept),
            mapped=tuple(others),
            prosody=own_prosody(own.language, (example for example, _ in self._kept)),
        )


@functools.lru_cache(maxsize=4)
def relearn(voice: Voice, source: Model, others: tuple[Model, ...]) -> Voice:
    """Estimate a voice again from its sample, against today's models."""
    adapter = SpeakerAdapter(source, method_named(voice.method), others)
    for excerpt in voice.sample:
        adapter.add_excerpt(excerpt)
    if voice.seconds and not adapter.seconds:
        raise S2stError("This voice's sample cannot be used. Make it again with `s2st adapt`.")
    adapter.refine()
    return adapter.voice()


def is_ready(voice: Voice, language: str) -> bool:
    """Say whether a voice can speak a language with today's models, with nothing to learn again."""
    if not voice.fits():
        return False
    if language != voice.language:
        return voice.speaking(language) is not voice
    hook = prosody_hook(language)
    return hook.fits(voice.prosody) if hook and voice.prosody else True


def up_to_date(voice: Voice, language: str) -> Voice:
    """Return a voice that fits today's models and is mapped to `language`, learning if need be."""
    if is_ready(voice, language):
        return voice
    log.info("Learning this voice again from its sample, for today's models.")
    others = [average_voice(language)] if language != voice.language else []
    again = relearn(voice, voice.model(), tuple(others))
    kept = tuple(each for each in voice.mapped if each.language != language)
    return replace(
        voice if voice.fits() else again,
        mapped=kept + again.mapped,
        prosody=again.prosody,
        states=voice.states,
    )
