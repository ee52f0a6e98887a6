"""WORLD analysis: speech to mel-cepstrum, log F0 and band aperiodicity."""

import numpy as np
import pyworld

from s2st.audio.frames import FFT_SIZE, HOP, SAMPLE_RATE, SPEECH_RMS, Frames, to_cepstrum
from s2st.support.arrays import Floats, Ints
from s2st.support.compiling import compiled

_F0_FLOOR_HZ = 60.0
_F0_CEILING_HZ = 600.0
# Twice DIO's default: it otherwise drops the pitch wherever the voice moves fast.
_F0_STEP = 0.2
# Frames this far below the speech level are never voiced: what DIO finds there is hum.
_VOICING_FLOOR = 10 ** (-32 / 20)
# Noise 60 dB below the speech keeps digital silence and empty bands from giving log(0) or NaN.
_DITHER = SPEECH_RMS * 1e-3
# WORLD holds the interpreter lock, so long speech is analysed in turns that let others run.
_FRAMES_PER_TURN = 50
_RUMBLE_HZ = 50
# D4C answers 0 dB for frames that it takes for unvoiced, which catches pitched fricatives.
_UNVOICED_DB = -1e-3
_QUICK_DECIMATION, _QUICK_FRAMES = 4, 4


def speech_level(samples: Floats) -> float:
    """Return the RMS of (samples,) at 16 kHz, over the 20 ms blocks that hold speech."""
    blocks = np.pad(samples, (0, -len(samples) % 320)).reshape(-1, 320)
    power = blocks.var(axis=1, dtype=np.float64)
    return float(np.sqrt(power[power >= np.percentile(power, 95) / 300].mean()))


@compiled()
def without_rumble(x: Floats) -> Floats:
    """Put (n,) samples through a Butterworth high-pass of order 2.

    SciPy has one, but importing scipy.signal takes longer than analysing ten seconds of speech.
    """
    k = np.tan(np.pi * _RUMBLE_HZ / SAMPLE_RATE)
    gain = 1 / (1 + np.sqrt(2) * k + k * k)
    a1, a2 = 2 * (k * k - 1) * gain, (1 - np.sqrt(2) * k + k * k) * gain
    y, near, far = np.empty_like(x), 0.0, 0.0
    for i in range(len(x)):
        y[i] = gain * x[i] + near
        near, far = far - 2 * gain * x[i] - a1 * y[i], gain * x[i] - a2 * y[i]
    return y


def analyse(
    samples: Floats, step: int = 1, quick: bool = False, with_voicing: bool = True
) -> Frames:
    """Analyse (samples,) at 16 kHz into `samples // 80 + 1` frames. Loudness does not matter.

    A `step` above 1 keeps one frame in so many, for a look at a voice. `quick` takes half the
    time, and is near enough to adapt on: it finds pitch at 4 kHz, and aperiodicity every 20 ms.
    Without `with_voicing`, a third is saved, and no frame is voiced.
    """
    x = without_rumble(samples.astype(np.float64) - samples.mean())
    x *= SPEECH_RMS / max(speech_level(x), 1e-7)
    x += _DITHER * np.random.default_rng(0).standard_normal(len(x))
    f0, times = _pitch(x, step, _QUICK_DECIMATION if quick else 1)
    found = f0 > 0
    # CheapTrick's short window for unvoiced frames ruins the envelope wherever the tracker
    # missed a voiced one. An unbroken pitch contour gives as clean a result as Harvest does.
    contour = np.interp(times, times[found], f0[found]) if found.any() else np.full_like(f0, 150)
    cepstra = [
        to_cepstrum(
            pyworld.cheaptrick(x, contour[turn], times[turn], SAMPLE_RATE, fft_size=FFT_SIZE)
        )
        for turn in _turns(np.arange(len(f0)))
    ]
    every = max(_QUICK_FRAMES // step, 1) if quick else 1
    aperiodicity = _aperiodicity(x, f0, times, every) if with_voicing else np.zeros_like(f0)
    return Frames(
        np.concatenate(cepstra).astype(np.float32),
        np.log(contour).astype(np.float32),
        aperiodicity[:, None].astype(np.float32),
        found & (aperiodicity < _UNVOICED_DB),
    )


def _turns(rows: Ints, size: int = _FRAMES_PER_TURN) -> list[Ints]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _aperiodicity(x: Floats, f0: Floats, times: Floats, every: int) -> Floats:
    """Return (T,) dB. Of `every` frames one is measured, or all where the voicing changes."""
    bands, rows = np.zeros(len(f0)), np.arange(len(f0))

    def measure(chosen: Ints) -> None:
        for turn in _turns(chosen):
            ratio = pyworld.d4c(x, f0[turn], times[turn], SAMPLE_RATE, fft_size=FFT_SIZE)
            coded = pyworld.code_aperiodicity(np.nan_to_num(ratio, nan=1.0), SAMPLE_RATE)
            bands[turn] = coded[:, 0]

    measure(rows[::every])
    before = rows - rows % every
    after = np.where(before + every < len(rows), before + every, before)
    voiced = bands < _UNVOICED_DB
    steady = voiced[before] & voiced[after] & (f0 > 0)
    bands[steady] = bands[np.where(rows - before <= every // 2, before, after)][steady]
    measure(rows[~steady & (rows != before) & (f0 > 0)])
    return bands


def _pitch(x: Floats, step: int, decimation: int) -> tuple[Floats, Floats]:
    """Return F0 (T,) in Hz, 0 where unvoiced, and frame times (T,) in seconds."""
    f0, times = pyworld.dio(
        x,
        SAMPLE_RATE,
        f0_floor=_F0_FLOOR_HZ,
        f0_ceil=_F0_CEILING_HZ,
        frame_period=1000 * HOP / SAMPLE_RATE,
        allowed_range=_F0_STEP,
        speed=decimation,
    )
    power = np.pad(x, (0, len(f0) * HOP - len(x))).reshape(-1, HOP).var(axis=1)
    smooth = np.convolve(power, np.ones(5) / 5)[2:-2]
    f0[smooth < (SPEECH_RMS * _VOICING_FLOOR) ** 2] = 0
    f0, times = f0[::step].copy(), times[::step].copy()
    for turn in _turns(np.arange(len(f0)), 4 * _FRAMES_PER_TURN):
        f0[turn] = pyworld.stonemask(x, f0[turn], times[turn], SAMPLE_RATE)
    if (f0 > 0).any():
        # Octave errors and creak would pass for a wide pitch range.
        middle = np.median(f0[f0 > 0])
        f0[(f0 < 0.58 * middle) | (f0 > 2.1 * middle)] = 0
    return f0, times
