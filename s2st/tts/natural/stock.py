"""Kokoro's stock voices: their styles, and their portraits by our own statistics."""

import functools
from dataclasses import dataclass

import numpy as np

from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.voice import Voice
from s2st.hsmm import catalogue
from s2st.hsmm.model import STATES
from s2st.support import archive
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import PHONE, contexts

# Each stock voice read this text once. It holds nearly every English phone.
PROBE_LANGUAGE = "en"
PROBE = (
    "The young judge bought a huge bunch of yellow flowers, and showed them to five noisy boys. "
    "Each morning we walk through the quiet village, look at the shops, "
    "and choose something good to cook."
)
TABLE = catalogue.SHIPPED / "natural" / "stock.npz"
KIND, FORMAT_VERSION = "s2st stock voices", 1
# A voice has a style for each length of input. These are kept, and the others interpolated.
LENGTHS = (0, 2, 5, 9, 14, 21, 30, 42, 60, 85, 120, 170, 240, 340)
TIMBRE = 128  # a style's first numbers steer the sound, and the others durations and pitch


@dataclass(frozen=True)
class Portrait:
    """How a voice would read the probe. In the table, each field has a first axis of voices."""

    spectra: Floats  # (phones, 40) mel-cepstra
    pitch: Floats  # (2,) mean and standard deviation of log F0
    pace: Floats  # (1,) mean frames in a phone


def portrait(voice: Voice) -> tuple[list[str], Portrait]:
    """Return the probe's phones, and the voice's portrait in them, by way of its transforms."""
    model = catalogue.average_voice(PROBE_LANGUAGE)
    labels = contexts(front_end(PROBE_LANGUAGE).words(PROBE), model.inventory)
    labels = labels[labels[:, PHONE] > 0]
    leaves, seen = model.leaves(labels), np.unique(labels[:, PHONE])
    states = adapted_gaussians("spectrum", leaves["spectrum"], model, voice)[0][:, 0]
    middles = states.reshape(len(labels), STATES, -1)[:, 1:-1].mean(axis=1)
    spectra = np.array([middles[labels[:, PHONE] == phone].mean(axis=0) for phone in seen])
    frames = adapted_gaussians("duration", leaves["duration"], model, voice)[0].sum() / len(labels)
    pitch = np.append(voice.profile.mean("pitch"), voice.profile.variance("pitch") ** 0.5)
    return [model.inventory[phone] for phone in seen], Portrait(spectra, pitch, np.array([frames]))


@dataclass(frozen=True)
class Stock:
    """V voices."""

    names: list[str]
    phones: list[str]
    portraits: Portrait
    styles: Floats  # (V, len(LENGTHS), 256)

    def equal_mix(self, names: tuple[str, ...]) -> Floats:
        """Return (V,) weights."""
        return np.asarray(np.isin(self.names, names) / len(names))

    def style(self, timbre_mix: Floats, prosody_mix: Floats, length: float) -> Floats:
        """Return the (256,) style for so many symbols, from (V,) weights for each half."""
        shares = np.array([np.interp(length, LENGTHS, unit) for unit in np.eye(len(LENGTHS))])
        styles = shares @ self.styles
        halves = timbre_mix @ styles[:, :TIMBRE], prosody_mix @ styles[:, TIMBRE:]
        return np.concatenate(halves, dtype=np.float32)


@functools.cache
def stock() -> Stock:
    data, cure = TABLE.read_bytes(), "Reinstall s2st."
    with archive.unpack(data, KIND, FORMAT_VERSION, 10**7, TABLE, cure) as (header, arrays):
        found = {name: array.astype(float) for name, array in arrays.items()}
        styles = found.pop("styles")
        return Stock(header["voices"], header["phones"], Portrait(**found), styles)
