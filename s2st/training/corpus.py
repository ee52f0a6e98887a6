"""A training corpus: analysed clips, their phonemes, and what they have in common."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from s2st.adaptation.profile import Profile
from s2st.audio.frames import Frames
from s2st.corpus.manifest import Row
from s2st.errors import S2stError
from s2st.hsmm.model import ACOUSTIC, SHAPES, Scaling
from s2st.hsmm.observations import loud_frames, observe
from s2st.hsmm.segmentation import is_punctuated
from s2st.separation.cleaning import can_separate
from s2st.support import cluster
from s2st.support.progress import track
from s2st.text.frontend import front_end
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import Word
from s2st.training.features import Recording, cache_features, load_features
from s2st.training.report import Dropped

_MIN_EXAMPLES = 8  # a rarer phone is spoken as its nearest neighbour
_MAX_PHONES = 255
_DURATION_UNIT = 4.0  # frames; the same in every language, so that each keeps its own rhythm


@dataclass(frozen=True)
class Clip:
    row: Row
    features: Path
    words: list[Word]
    was_cleaned: bool

    @property
    def speaker(self) -> str:
        return self.row.speaker

    @property
    def punctuated(self) -> bool:
        return is_punctuated(self.row.text)

    def frames(self) -> Frames:
        return load_features(self.features)


def prepare(
    recordings: Sequence[Recording], language: str, cache: Path, clean: bool, pool: Executor
) -> tuple[list[Clip], list[Dropped]]:
    """Phonemise and analyse each recording. With `clean`, noisy ones go through the enhancer."""
    clean = clean and any(recording.is_noisy for recording in recordings) and can_separate()

    def clip(recording: Recording) -> Clip | Dropped:
        row, to_clean = recording.row, clean and recording.is_noisy
        words = front_end(language).words(row.text)
        if not words:
            message = f"The text of {row.path} has no words. Correct the manifest."
            return Dropped(row, "text", message)
        return Clip(row, cache_features(recording, cache, to_clean), words, to_clean)

    results = list(track(cluster.each(pool, clip, recordings), "Analysing", len(recordings)))
    clips = [result for result in results if isinstance(result, Clip)]
    return clips, [result for result in results if isinstance(result, Dropped)]


def make_inventory(clips: Sequence[Clip]) -> tuple[str, ...]:
    words = (word for clip in clips for word in clip.words)
    counts = Counter(phones.unstressed(phoneme) for word in words for phoneme in word.phonemes)
    common = [phone for phone, n in counts.most_common(_MAX_PHONES) if n >= _MIN_EXAMPLES]
    if len(common) < 2:
        raise S2stError("There is too little speech to train on. Bring ten minutes or more.")
    return (phones.PAUSE, *sorted(common))


def measure(clips: Sequence[Clip]) -> tuple[dict[str, Profile], dict[str, Scaling]]:
    """Return each speaker's profile, and the standard units of the corpus.

    The centre is the mean of the speakers' means, and the spread is that within an utterance.
    """
    profiles = {clip.speaker: Profile() for clip in clips}
    squares = {name: np.zeros(SHAPES[name]) for name in ACOUSTIC}
    counts = dict.fromkeys(ACOUSTIC, 0)
    for clip in track(clips, "Measuring", len(clips)):
        frames = clip.frames()
        profiles[clip.speaker].add(frames)
        loud = loud_frames(frames)
        for name, observed in observe(frames).items():
            values = observed.values[loud & observed.present.all(axis=1)]
            if len(values):
                squares[name] += len(values) * values.var(axis=0)
                counts[name] += len(values)
    if not counts["pitch"]:
        raise S2stError("The recordings hold no voiced speech. Check that they are not silent.")
    duration = SHAPES["duration"]
    scaling = {
        "duration": Scaling(np.full(duration, _DURATION_UNIT), np.full(duration, _DURATION_UNIT))
    }
    for name in ACOUSTIC:
        centre = np.zeros(SHAPES[name])
        heard = [profile.mean(name) for profile in profiles.values() if profile.moments[name].any()]
        centre[0] = np.mean(heard, axis=0)
        scaling[name] = Scaling(centre, np.sqrt(squares[name] / counts[name]) + 1e-6)
    return profiles, scaling
