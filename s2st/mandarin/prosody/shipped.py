"""The prosody models that come with s2st, and a speaker's own."""

import functools
import hashlib
from collections.abc import Sequence

from s2st.adaptation.voice import OwnProsody
from s2st.hsmm import catalogue
from s2st.mandarin.prosody import measuring
from s2st.mandarin.prosody.hierarchical import Hierarchical
from s2st.mandarin.prosody.measuring import Measured
from s2st.mandarin.prosody.protocol import ProsodyModel
from s2st.mandarin.prosody.script import LANGUAGE
from s2st.mandarin.prosody.stem_ml import StemMl
from s2st.support import archive

FOLDER = catalogue.SHIPPED / LANGUAGE
KIND, FORMAT_VERSION = "s2st prosody", 1
_LEAST_SYLLABLES = 40


def fits(own: OwnProsody) -> bool:
    """A speaker's own model is the hierarchical one less the trees, which are the reference's."""
    identity, known = _stored("hierarchical")
    return identity == own.reference and all(
        name in known and not name.startswith("tree/") and known[name].shape == array.shape
        for name, array in own.parameters.items()
    )


@functools.cache
def _stored(name: str) -> tuple[str, archive.Arrays]:
    data = (path := FOLDER / f"{name}.npz").read_bytes()
    with archive.unpack(data, KIND, FORMAT_VERSION, 10**7, path, "Reinstall s2st.") as (_, arrays):
        return hashlib.sha256(data).hexdigest()[:16], arrays


def prosody_model(name: str, own: OwnProsody | None = None) -> ProsodyModel:
    """Return `stem-ml`, or `hierarchical` with what it has learnt of a speaker."""
    parameters = _stored(name)[1]
    if name == "stem-ml":
        return StemMl(parameters)
    return Hierarchical(parameters | (own.parameters if own and fits(own) else {}))


def adapted(utterances: Sequence[Measured]) -> OwnProsody:
    """Adapt the reference to one speaker. A few words change nothing."""
    from s2st.mandarin.prosody.labelling import Labeller  # scipy.stats is slow to import

    identity, reference = _stored("hierarchical")
    if sum(map(len, utterances)) < _LEAST_SYLLABLES:
        return OwnProsody(identity, {})
    speech = measuring.joined(utterances).in_standard_voice()
    found = Labeller(speech, Hierarchical(reference)).run().parameters
    return OwnProsody(identity, {k: v for k, v in found.items() if v is not reference[k]})
