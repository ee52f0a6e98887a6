"""An utterance without its room and noise, for a voice to be learnt from."""

import numpy as np

from s2st.audio.frames import SAMPLE_RATE
from s2st.separation import separator
from s2st.separation.separator import Separator
from s2st.support.arrays import Floats

_USUAL_LEVEL = 0.05  # RMS, of full scale
_WARM_UP = SAMPLE_RATE  # samples in which the network gets to know the noise
# Between these ratios of an utterance to what the network would take from it, the sound goes over
# from all cleaned to untouched. Clean recordings lie above, and so lose nothing.
_NOISY_DB, _CLEAN_DB = 11.0, 15.0


def can_separate() -> bool:
    return separator.SHARED.is_at_hand()


def speech_in(samples: Floats) -> Floats:
    """(n,) samples at 16 kHz → (n,), the speech in them."""
    gain = _USUAL_LEVEL / max(float(samples.std()), 1e-9)
    lead = samples[:_WARM_UP][::-1]
    stream = Separator(SAMPLE_RATE)
    _, most = stream.feed(gain * np.concatenate([lead, samples], dtype=np.float32))
    _, rest = stream.finish()
    return np.concatenate([most, rest])[len(lead) :] / np.float32(gain)


def cleaned(samples: Floats) -> Floats:
    """(n,) samples at 16 kHz → (n,). Those that are clean already come back as they are."""
    if not samples.any() or not can_separate():
        return samples
    centred = samples - samples.mean()
    rest = centred - speech_in(centred)
    ratio_db = 10 * np.log10(centred.var() / (rest.var() + 1e-20) + 1e-20)
    share = np.float32(np.interp(ratio_db, [_NOISY_DB, _CLEAN_DB], [1, 0]))
    return samples - share * rest if share else samples
