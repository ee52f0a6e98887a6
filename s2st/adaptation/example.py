"""One utterance, analysed and matched with its text, and what is learnt from such utterances."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace

from s2st.adaptation.estimation import estimate, shared_transform
from s2st.adaptation.methods import Method
from s2st.adaptation.profile import Profile
from s2st.adaptation.state_map import accent_gaps, state_map
from s2st.adaptation.statistics import Statistics
from s2st.adaptation.voice import Voice
from s2st.audio.frames import FRAME_RATE, SAMPLE_RATE, Frames
from s2st.audio.vocoders.analysis import analyse
from s2st.hsmm.alignment import Alignment, align
from s2st.hsmm.model import Model
from s2st.hsmm.observations import observe
from s2st.hsmm.segmentation import MIN_FIT, is_punctuated, segment
from s2st.hsmm.transform import Transforms
from s2st.support.arrays import Floats, Ints
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import Word

MIN_SECONDS, MAX_SECONDS = 0.3, 120  # a clip is aligned with its text in one piece
_NOISE_ALLOWANCE = 0.08


def least_fit(was_noisy: bool) -> float:
    """How well a text must fit. Speech that came out of noise fits even its own text less well."""
    return MIN_FIT - _NOISE_ALLOWANCE if was_noisy else MIN_FIT


def first_guess(model: Model, profile: Profile) -> Transforms:
    """Return the transforms that give a speaker's pitch and mean spectrum, and no more."""
    prior = profile.prior(model.scaling)
    return {
        name: shared_transform(s, prior[name], prior[name]) for name, s in model.streams.items()
    }


@dataclass
class Example:
    model: Model
    text: str
    frames: Frames
    contexts: Ints  # (P, columns)
    boundaries: Ints  # (5P + 1,) moved by each alignment

    @staticmethod
    def of(
        model: Model, speech: Floats | Frames, text: str, least_fit: float = MIN_FIT
    ) -> "Example | None":
        """Take (n,) samples at 16 kHz, or their frames. Return None if `text` does not fit."""
        words = front_end(model.language).words(text)
        rate = FRAME_RATE if isinstance(speech, Frames) else SAMPLE_RATE
        if not words or len(speech) < MIN_SECONDS * rate:
            return None
        frames = speech if isinstance(speech, Frames) else analyse(speech, quick=True)
        found = segment(model.monophones, model.inventory, frames, words, is_punctuated(text))
        if found is None or found.fit < least_fit:
            return None
        return Example(model, text, frames, found.contexts, found.boundaries)

    @functools.cached_property
    def words(self) -> list[Word]:
        return front_end(self.model.language).words(self.text)

    def align(self, transforms: Transforms) -> Alignment:
        observations = observe(self.frames, self.model.scaling)
        alignment = align(self.model, transforms, observations, self.contexts, self.boundaries)
        self.boundaries = alignment.boundaries
        return alignment

    def count(self, statistics: Statistics, alignment: Alignment) -> None:
        """Add an alignment of this example to the statistics of its own model, or of another.

        For another, this is data mapping: each frame counts for the nearest of its states.
        """
        nearest = state_map(statistics.model, self.model)
        leaves = {name: nearest[name][found] for name, found in alignment.leaves.items()}
        observations = observe(self.frames, statistics.model.scaling)
        offsets = {}
        if (
            statistics.model is not self.model
            and front_end(statistics.model.language).avoids_accent
        ):
            gaps = accent_gaps(self.model, statistics.model)
            offsets = {name: gap[alignment.leaves[name]] for name, gap in gaps.items()}
        statistics.add(observations, replace(alignment, leaves=leaves), offsets)

    def add_to(self, totals: Iterable[Statistics], transforms: Transforms) -> None:
        alignment = self.align(transforms)
        for statistics in totals:
            self.count(statistics, alignment)


def estimate_voice(
    statistics: Statistics, profile: Profile, seconds: float, method: Method
) -> Voice:
    """Return a voice in the language of the statistics, with no sample."""
    model = statistics.model
    transforms = estimate(statistics, profile.prior(model.scaling), method)
    return Voice(
        model.language, seconds, model.identity, transforms, profile.copy(), (), method.name
    )
