"""A Mandarin sentence's prosody from a model, with a speaker's pitch, pace and pausing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.voice import Voice
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.syllables import syllable_frames
from s2st.mandarin.prosody import script
from s2st.mandarin.prosody.measuring import measure
from s2st.mandarin.prosody.protocol import B1, B3, PITCH_SPREAD, SHORTEST_PAUSE, Prosody
from s2st.mandarin.prosody.shipped import prosody_model
from s2st.text.phonetics.contexts import PHONE, Word, contexts
from s2st.tts.hsmm.parameters import PITCH_RANGE, generate_aligned, pitch_range
from s2st.tts.hsmm.timing import ELASTICITY

_PACES = (0.8, 1.25)
_SYLLABLE_SECONDS = (0.06, 0.9)
_LONGEST_PAUSE = 1.5


def _pace(words: Sequence[Word], voice: Voice | None) -> float:
    """Return how much faster than the average voice a speaker would say these words."""
    model = average_voice(script.LANGUAGE)
    labels = contexts(words, model.inventory)
    leaves = model.streams["duration"].forest.leaves(labels[labels[:, PHONE] > 0], model.questions)
    usual, own = (adapted_gaussians("duration", leaves, model, v)[0].sum() for v in (None, voice))
    return float(np.clip(usual / own, *_PACES))


def in_voice(prosody: Prosody, voice: Voice | None) -> Prosody:
    """Move prosody from the standard voice to a speaker's pitch, and keep it within reason."""
    mean, spread = pitch_range(average_voice(script.LANGUAGE), voice)
    pause = np.clip(np.nan_to_num(prosody.pause), 0, _LONGEST_PAUSE)
    return replace(
        prosody,
        contour=np.clip(
            mean + np.nan_to_num(prosody.contour) * spread / PITCH_SPREAD, *PITCH_RANGE
        ),
        duration=np.clip(np.nan_to_num(prosody.duration), *_SYLLABLE_SECONDS),
        energy=np.nan_to_num(prosody.energy, posinf=0, neginf=0),
        pause=np.where(pause >= SHORTEST_PAUSE, pause, 0),
    )


def plan(name: str, words: Sequence[Word], voice: Voice | None, rate: float) -> Prosody:
    """Return one sentence's prosody. It lasts 1 / `rate` times as long as at a rate of 1."""
    if name == "hsmm":
        frames, labels, ends = generate_aligned(words, average_voice(script.LANGUAGE), voice, rate)
        heard = measure(words, syllable_frames(words, labels, ends), frames)
        breaks = np.where(heard.pause > 0, B3, B1)
        return Prosody(heard.contour, heard.duration, heard.energy, heard.pause, breaks)
    own = voice.prosody if voice else None
    model, text = prosody_model(name, own), script.read(words, may_go_on=True)
    knows_the_speaker = name == "hierarchical" and own and own.parameters
    pace, pausing = 1.0, 1.0
    if voice and not knows_the_speaker:
        pace, pausing = _pace(words, voice), voice.profile.pausing()
    usual = model.predict(text, pace, pausing)
    found = usual if rate == 1 else model.predict(text, pace * rate, pausing)
    pause = found.pause / rate ** (ELASTICITY["pause"] - 1)
    scale = (usual.duration + usual.pause).sum() / rate / (found.duration + pause).sum()
    return in_voice(replace(found, duration=found.duration * scale, pause=pause * scale), voice)
