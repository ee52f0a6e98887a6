"""Rebuild the two Mandarin prosody models, once the Mandarin average voice is in place.

    python recipes/prosody_models.py --data DATA --work WORK

WORK is where `average_voice.py zh` ran. The results replace those in s2st/data/zh.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import corpora
import numpy as np

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.example import Example
from s2st.adaptation.voice import Excerpt
from s2st.audio.io import decode
from s2st.corpus.manifest import Row, read_manifest
from s2st.hsmm.catalogue import average_voice
from s2st.mandarin.prosody import measuring, shipped, soft_templates, stem_ml
from s2st.mandarin.prosody.labelling import Labeller
from s2st.mandarin.prosody.measuring import Measured, measure_example
from s2st.support import archive, progress, store
from s2st.training import features

_CLIPS_PER_SPEAKER = 10  # those with fewer are left out: their pitch range would be a guess
_SHAPELY_SHARE = 1 / 3
_RISING, _FALLING = 1, 3  # the second and fourth tones


def utterances(rows: Sequence[Row], work: Path) -> list[Measured]:
    """Measure one speaker's utterances, aligned with HSMMs that are adapted to them."""
    model, cache = average_voice("zh"), work / "train-zh" / "work" / "features"
    adapter, examples = SpeakerAdapter(model), []
    for row in rows:
        recording = features.examine(row, cache)
        if not isinstance(recording, features.Recording):
            continue
        cached = features.cache_features(recording, cache, recording.is_noisy)
        if example := Example.of(model, features.load_features(cached), row.text):
            examples.append(example)
            adapter.add_example(example, Excerpt.of(decode.read(row.path), example.text))
    adapter.refine()
    return list(map(measure_example, examples))


def training_speakers(data: Path, work: Path) -> list[Measured]:
    """Return the speech of each, in the standard voice."""
    by_speaker: dict[str, list[Row]] = {}
    for row in read_manifest(corpora.training_manifest("cv-zh", "zh", data, work), True):
        by_speaker.setdefault(row.speaker, []).append(row)
    chosen = [
        rows[:_CLIPS_PER_SPEAKER] for rows in by_speaker.values() if len(rows) >= _CLIPS_PER_SPEAKER
    ]
    people = (utterances(rows, work) for rows in progress.track(chosen, "Measuring", len(chosen)))
    return [measuring.joined(own).in_standard_voice() for own in people if own]


def tone_contrast(speech: Measured) -> float:
    """Return how much more a speaker's rising tone climbs than their falling one, in log F0."""
    tones, contours = speech.script.tone[speech.voiced], speech.contour[speech.voiced]
    templates = soft_templates.mean_templates(tones, contours)
    climb = templates[:, -1] - templates[:, 0]
    return float(climb[_RISING] - climb[_FALLING])


def shapely(people: Sequence[Measured]) -> list[Measured]:
    """Return those whose tones are least flat. In the others Stem-ML has little to smooth."""
    return sorted(people, key=tone_contrast, reverse=True)[: round(_SHAPELY_SHARE * len(people))]


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the Mandarin prosody models.")
    parser.add_argument("--data", type=Path, required=True, help="the folder of corpora")
    parser.add_argument("--work", type=Path, required=True, help="holds train-zh")
    options = parser.parse_args()
    people = training_speakers(options.data, options.work)
    for name, model in (
        ("hierarchical", Labeller(measuring.joined(people)).run()),
        ("stem-ml", stem_ml.train(measuring.joined(shapely(people)))),
    ):
        arrays = {
            key: array.astype(np.float32) if array.dtype.kind == "f" else array
            for key, array in model.parameters.items()
        }
        data = archive.pack(shipped.KIND, shipped.FORMAT_VERSION, {"model": name}, arrays)
        store.write_bytes(shipped.FOLDER / f"{name}.npz", data)


if __name__ == "__main__":
    main()
