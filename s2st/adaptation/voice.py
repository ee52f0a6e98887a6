"""A learnt voice, and its file."""

import functools
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from s2st.adaptation.methods import METHODS
from s2st.adaptation.profile import Profile
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import compress, from_pcm, to_pcm
from s2st.errors import S2stError
from s2st.hsmm import catalogue
from s2st.hsmm.model import ACOUSTIC, SHAPES, STREAMS, Model
from s2st.hsmm.transform import Transform, Transforms
from s2st.support import archive, store
from s2st.support.arrays import Floats

# Version 4 has a slot for one engine in place of their states. Version 3 has none, and marks no
# excerpt as noisy. Version 2 also has no prosody and no pauses, and version 1 no method, shifts or
# mapped voices.
FORMAT_VERSION = 5
ROUNDING_SECONDS = 1.0  # by which a voice may come out shorter when it is learnt again
MAX_SAMPLE_SECONDS = 300
MAX_FILE_BYTES = 64_000_000  # packed or not
_KIND = "s2st voice"
_MAX_ENTRY = 1e3  # of a transform or its inverse; in standard units, real ones are near 1


class Excerpt:
    """One utterance of a voice's sample, compressed no more than once in its life."""

    def __init__(
        self,
        text: str,
        seconds: float,
        pcm: bytes | None,
        opus: bytes | None,
        was_noisy: bool = False,
    ) -> None:
        self.text, self.seconds, self._pcm, self._opus = text, seconds, pcm, opus
        self.was_noisy = was_noisy  # before it was cleaned

    @staticmethod
    def of(samples: Floats, text: str, was_noisy: bool = False) -> "Excerpt":
        """Keep (n,) samples at 16 kHz."""
        pcm = to_pcm(samples / max(float(np.abs(samples).max()), 1e-6)).tobytes()
        return Excerpt(text, len(samples) / SAMPLE_RATE, pcm, None, was_noisy)

    @functools.cached_property
    def opus(self) -> bytes:
        return self._opus if self._opus is not None else compress(self.samples())

    def samples(self) -> Floats:
        """(n,) at 16 kHz."""
        if self._pcm is not None:
            return from_pcm(self._pcm)
        return decode.read(self.opus, max_seconds=self.seconds)


@dataclass(frozen=True, eq=False)
class EngineState:
    """What one engine has learnt from a voice's sample. That engine alone reads and checks it."""

    facts: Mapping[str, Any]  # plain JSON
    arrays: archive.Arrays


@dataclass(frozen=True, eq=False)
class OwnProsody:
    """What a language's prosody model has learnt of one speaker."""

    reference: str  # the identity of the model that it started from
    parameters: archive.Arrays


@dataclass(frozen=True, eq=False)
class Voice:
    """How one speaker differs from the average voice of the language that they spoke."""

    language: str
    seconds: float  # of speech learnt from
    model_identity: str = field(repr=False)
    transforms: Transforms = field(repr=False)
    profile: Profile = field(repr=False)
    sample: tuple[Excerpt, ...] = field(repr=False)
    method: str = "csmaplr"
    # The same speaker by data mapping, against other languages' models, with no sample.
    mapped: tuple["Voice", ...] = field(default=(), repr=False)
    prosody: OwnProsody | None = field(default=None, repr=False)
    states: Mapping[str, EngineState] = field(default_factory=dict, repr=False)  # by engine

    def speaking(self, language: str) -> "Voice":
        """Return the voice mapped to a language if there is one, and otherwise this one."""
        return next((v for v in self.mapped if v.language == language and v.fits()), self)

    def model(self) -> Model:
        """Return today's average voice of the language that this voice was learnt in."""
        if self.language not in catalogue.languages():
            raise S2stError(
                f"This voice was learnt in '{self.language}', which is not installed. "
                "Install that language with `s2st models add`."
            )
        return catalogue.average_voice(self.language)

    def fits(self) -> bool:
        """Say whether the transforms were estimated against that very model."""
        model = self.model()
        return self.model_identity == model.identity and all(
            len(own.matrix) == stream.classes + 1
            and (own.shift is None or len(own.shift) == len(stream.mean))
            for own, stream in ((self.transforms[name], model.streams[name]) for name in STREAMS)
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the voice atomically, for its owner's eyes alone: it holds a recording."""
        store.write_bytes(Path(path), voice_bytes(self), private=True)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Voice":
        try:
            with open(path, "rb") as file:
                return parse_voice(file.read(MAX_FILE_BYTES), os.fspath(path))
        except OSError as error:
            raise S2stError(
                f"Cannot read {os.fspath(path)}: {error.strerror}. "
                "Name a file that `s2st adapt` wrote."
            ) from None


def _prefix(index: int) -> str:
    return f"mapped/{index - 1}/" if index else ""


def voice_bytes(voice: Voice) -> bytes:
    header = {
        "language": voice.language,
        "seconds": voice.seconds,
        "model": voice.model_identity,
        "method": voice.method,
        "mapped": [{"language": v.language, "model": v.model_identity} for v in voice.mapped],
        "prosody": voice.prosody and voice.prosody.reference,
        "sample": [
            {"text": excerpt.text, "seconds": excerpt.seconds, "noisy": excerpt.was_noisy}
            for excerpt in voice.sample
        ],
    }
    arrays: archive.Arrays = {f"profile/{n}": sums for n, sums in voice.profile.moments.items()}
    arrays |= {f"sample/{i}": np.frombuffer(e.opus, np.uint8) for i, e in enumerate(voice.sample)}
    arrays["pauses"] = voice.profile.pauses
    header["engines"] = {engine: dict(state.facts) for engine, state in voice.states.items()}
    for engine, state in voice.states.items():
        arrays |= {f"engines/{engine}/{name}": array for name, array in state.arrays.items()}
    for name, array in voice.prosody.parameters.items() if voice.prosody else ():
        arrays[f"prosody/{name}"] = array.astype(np.float32)
    for index, each in enumerate((voice, *voice.mapped)):
        for name, transform in each.transforms.items():
            arrays[f"{_prefix(index)}transform/{name}"] = transform.matrix.astype(np.float32)
            if transform.shift is not None:
                arrays[f"{_prefix(index)}shift/{name}"] = transform.shift.astype(np.float16)
    return archive.pack(_KIND, FORMAT_VERSION, header, arrays)


def parse_voice(data: bytes, name: str) -> Voice:
    """Read a voice from bytes that nobody vouches for. `name` stands in the messages."""
    cure = "Make it again with `s2st adapt`."
    with archive.unpack(data, _KIND, FORMAT_VERSION, MAX_FILE_BYTES, name, cure) as (
        header,
        arrays,
    ):
        sample = tuple(
            Excerpt(
                str(entry["text"]),
                float(entry["seconds"]),
                None,
                arrays[f"sample/{i}"].tobytes(),
                bool(entry.get("noisy")),
            )
            for i, entry in enumerate(header["sample"])
        )
        profile = Profile(
            {name: arrays[f"profile/{name}"].astype(np.float64) for name in ACOUSTIC},
            np.clip(arrays.get("pauses", np.zeros(2)), 0, 1e12).astype(np.float64).reshape(2),
        )
        seconds, language = float(header["seconds"]), header["language"]
        if not (
            0 <= seconds < 1e9
            and re.fullmatch("[a-z]{2,3}", language)
            and all(e.seconds >= 0.1 and len(e.text) <= 100 * e.seconds + 100 for e in sample)
            and sum(excerpt.seconds for excerpt in sample) <= MAX_SAMPLE_SECONDS + 1
            and all(profile.is_sound(name) for name in ACOUSTIC)
        ):
            raise ValueError("out of range")
        if header["version"] == 1:
            header |= {"method": "csmaplr", "mapped": []}
        method, voices = METHODS[header["method"]], []
        for index, entry in enumerate([header, *header["mapped"]]):
            transforms = {
                n: _transform(arrays, _prefix(index), n, method.constrained) for n in STREAMS
            }
            voices.append(
                Voice(
                    str(entry["language"]),
                    seconds,
                    str(entry["model"]),
                    transforms,
                    profile,
                    (),
                    method.name,
                )
            )
        return replace(
            voices[0],
            sample=sample,
            mapped=tuple(voices[1:]),
            prosody=_prosody(header.get("prosody"), arrays),
            states=_states(header, arrays),
        )


def _under(prefix: str, arrays: archive.Arrays) -> archive.Arrays:
    return {
        name.removeprefix(prefix): each for name, each in arrays.items() if name.startswith(prefix)
    }


def _states(header: dict[str, Any], arrays: archive.Arrays) -> dict[str, EngineState]:
    if header.get("tuning"):  # of version 4
        return {"natural": EngineState(dict(header["tuning"]), _under("tuning/", arrays))}
    return {
        engine: EngineState(dict(facts), _under(f"engines/{engine}/", arrays))
        for engine, facts in header.get("engines", {}).items()
    }


def _prosody(reference: object, arrays: archive.Arrays) -> OwnProsody | None:
    own = _under("prosody/", arrays)
    if any(np.abs(array).max() > 1e6 for array in own.values()):
        raise ValueError("out of range")
    if not reference:
        return None
    return OwnProsody(
        str(reference), {name: array.astype(np.float64) for name, array in own.items()}
    )


def _transform(arrays: archive.Arrays, prefix: str, stream: str, constrained: bool) -> Transform:
    blocks, size = SHAPES[stream]
    matrix = arrays[f"{prefix}transform/{stream}"].astype(np.float64)
    if matrix.shape[1:] != (blocks, size, size + 1) or np.abs(matrix).max() > _MAX_ENTRY:
        raise ValueError("not a transform")
    if constrained and np.linalg.svd(matrix[..., :-1], compute_uv=False).min() < 1 / _MAX_ENTRY:
        raise ValueError("singular")
    if (shift := arrays.get(f"{prefix}shift/{stream}")) is None:
        return Transform(matrix, constrained)
    if shift.shape[1:] != (blocks, size) or np.abs(shift).max() > _MAX_ENTRY:
        raise ValueError("not a shift")
    return Transform(matrix, constrained, shift.astype(np.float32))
