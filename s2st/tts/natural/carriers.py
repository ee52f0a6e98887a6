"""Fitting a mix of Kokoro's stock voices to a speaker, from their CSMAPLR transforms alone."""

from dataclasses import dataclass, replace

import numpy as np

from s2st.adaptation.voice import Voice
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.tts.hsmm.parameters import PITCH_RANGE
from s2st.tts.natural import envelope
from s2st.tts.natural.stock import PROBE_LANGUAGE, portrait, stock

# The stock voices that get a language's tones, accents or vowel lengths right.
NATIVES = {
    "hi": ("hf_beta", "hm_omega"),
    "ja": ("jf_alpha", "jm_kumo"),
    "zh": ("zf_xiaoxiao", "zm_yunyang"),
}
# Who speaks in place of no one. In Italian and Portuguese, any voice is understood as well.
_DEFAULTS = {"it": ("if_sara",), "pt": ("pf_dora",)} | {
    language: names[:1] for language, names in NATIVES.items()
}
_AVERAGE = ("af_heart", "ef_dora", "if_sara")  # for when there is no speaker to resemble
_COMPARED_KNOTS = slice(4, 70)  # up to 5 kHz
_MEAN_WEIGHT = 0.5  # the envelope mends the mean spectrum at little cost, so it counts in part
_RIDGE = 0.5  # less gains identity, and costs MOS
# Readers of books are slower than Kokoro is good at, so only a part of the gap is followed.
_PACE_EXPONENT, _SPEEDS = 0.6, (0.8, 1.25)
_RANGE_FACTORS, _TONE_RANGE_FACTORS = (0.7, 1.4), (0.9, 1.2)
_RANGE_FRAMES = 500  # of voiced speech, to weigh as much as the stock voices' own range
_MEDIAN_BELOW_MEAN = 0.04  # in log F0
_MAX_GAP = 1.5  # nepers


@dataclass(frozen=True)
class Carrier:
    """The Kokoro voice that carries a speaker's. Mixes are (V,) weights that add up to 1."""

    timbre_mix: Floats
    prosody_mix: Floats
    speed: float = 1.0
    log_f0: float | None = None  # the median; None leaves the pitch to Kokoro
    range_factor: float = 1.0
    gap: Floats | None = None  # (96,) nepers from its mean spectrum to the speaker's
    trusted_knots: int = 0  # those below the cut-off of the speaker's recordings

    def speaking(self, language: str) -> "Carrier":
        """Where a language has natives, the one nearest in pitch gives the prosody."""
        if self.log_f0 is None:
            return _of_stock(_DEFAULTS[language]) if language in _DEFAULTS else self
        if language not in NATIVES:
            return self
        voices = stock()
        gaps = dict(zip(voices.names, voices.portraits.pitch[:, 0] - self.log_f0, strict=True))
        nearest = min(NATIVES[language], key=lambda name: abs(gaps[name]))
        limits = _TONE_RANGE_FACTORS if front_end(language).is_tonal else _RANGE_FACTORS
        range_factor = float(np.clip(self.range_factor, *limits))
        return replace(self, prosody_mix=voices.equal_mix((nearest,)), range_factor=range_factor)


def _of_stock(names: tuple[str, ...]) -> Carrier:
    mix = stock().equal_mix(names)
    return Carrier(mix, mix)


def signed_mix(candidates: Floats, target: Floats, ridge: float) -> Floats:
    """Return (V,) weights that add up to 1 and bring (V, n) `candidates` near an (n,) `target`.

    They minimise |w · candidates − target|² + ridge |w|². Negative ones reach beyond the stock.
    """
    gaps = candidates - target
    weights = np.linalg.solve(gaps @ gaps.T + ridge * np.eye(len(gaps)), np.ones(len(gaps)))
    return np.asarray(weights / weights.sum())


def _description(spectra: Floats, pitch: Floats) -> Floats:
    """Take (..., phones, 96) log amplitudes and (..., 2) pitch, and return vectors to compare."""
    shape = spectra[..., _COMPARED_KNOTS]
    shape = shape - shape.mean(axis=-1, keepdims=True)
    shape = shape - (1 - _MEAN_WEIGHT) * shape.mean(axis=-2, keepdims=True)
    flat = shape.reshape(*shape.shape[:-2], -1)
    return np.concatenate([flat / np.sqrt(flat.shape[-1]), pitch[..., :1]], axis=-1)


def average_carrier() -> Carrier:
    return _of_stock(_AVERAGE)


def fit_carrier(voice: Voice, mix: Floats | None = None) -> Carrier:
    """Fit the (V,) mix unless it is given, and bring it to the speaker's pitch and pace."""
    voiced_frames = voice.profile.frames("pitch")
    if not voiced_frames:
        return average_carrier()
    voices, (own_phones, own) = stock().portraits, portrait(voice.speaking(PROBE_LANGUAGE))
    _, theirs, ours = np.intersect1d(stock().phones, own_phones, return_indices=True)
    stock_spectra = envelope.from_cepstra(voices.spectra[:, theirs])
    own_spectra = envelope.from_cepstra(np.clip(own.spectra[ours], -20, 20))
    if mix is None:
        candidates = _description(stock_spectra, voices.pitch)
        mix = signed_mix(candidates, _description(own_spectra, own.pitch), _RIDGE)

    gap = own_spectra.mean(axis=0) - mix @ stock_spectra.mean(axis=1)
    top = envelope.trusted_knots(gap)
    gap = np.clip(gap - gap[envelope.LOWEST_KNOT : top].mean(), -_MAX_GAP, _MAX_GAP)
    pace_ratio = max(float(mix @ voices.pace[:, 0]), 1) / max(float(own.pace[0]), 1)
    range_ratio = own.pitch[1] / max(float(mix @ voices.pitch[:, 1]), 0.05)
    trust = voiced_frames / (voiced_frames + _RANGE_FRAMES)
    return Carrier(
        timbre_mix=mix,
        prosody_mix=mix,
        speed=float(np.clip(pace_ratio**_PACE_EXPONENT, *_SPEEDS)),
        log_f0=float(np.clip(own.pitch[0] - _MEDIAN_BELOW_MEAN, *PITCH_RANGE)),
        range_factor=float(np.clip(range_ratio**trust, *_RANGE_FACTORS)),
        gap=envelope.held_above(gap, top),
        trusted_knots=top,
    )
