"""Correcting a trained voice where its teacher or its recordings are known to be wrong."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from s2st.hsmm.model import Model, Stream
from s2st.hsmm.tree import Forest, Questions
from s2st.text.languages import ja
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import PHONE, TONE

_SEMITONE = np.log(2) / 12


def _longer(model: Model, factor: float) -> Stream:
    stream, scaling = model.streams["duration"], model.scaling["duration"]
    zero = -scaling.centre / scaling.spread
    mean = zero + factor * (stream.mean - zero)
    return replace(stream, mean=mean, variance=factor**2 * stream.variance)


def _higher(model: Model, semitones: float) -> Stream:
    mean = model.streams["pitch"].mean.copy()
    mean[:, 0] += semitones * _SEMITONE / model.scaling["pitch"].spread[0]
    return replace(model.streams["pitch"], mean=mean)


def _either(
    model: Model, name: str, column: int, values: Sequence[int], yes: Stream, no: Stream
) -> Model:
    """Put a question above a stream's trees, which leads to one of two copies of them."""
    asked, forest = model.questions, no.forest
    members = np.isin(np.arange(asked.members.shape[1]), values)
    questions = Questions(np.append(asked.column, column), np.vstack([asked.members, members]))
    trees, nodes, leaves = len(forest.roots), len(forest.question), len(no.mean)
    copies = [
        np.where(
            forest.children < 0, forest.children - k * leaves, forest.children + trees + k * nodes
        )
        for k in (0, 1)
    ]
    both = Forest(
        np.arange(trees),
        np.concatenate([np.full(trees, len(asked.column)), forest.question, forest.question]),
        np.vstack([forest.roots[:, None] + trees + [0, nodes], *copies]),
    )
    arrays = {k: np.concatenate([v, getattr(yes, k)]) for k, v in vars(no).items() if k != "forest"}
    streams = model.streams | {name: Stream(both, **arrays)}
    return replace(model, questions=questions, streams=streams)


def slower(model: Model) -> Model:
    """Kokoro reads faster than people do."""
    return replace(model, streams=model.streams | {"duration": _longer(model, 1.13)})


def _voiced(model: Model, odds: float) -> Stream:
    """Multiply the odds that each state is voiced."""
    stream = model.streams["pitch"]
    weight = odds * stream.weight / (odds * stream.weight + 1 - stream.weight)
    return replace(stream, weight=np.clip(weight, 1e-3, 1 - 1e-3))


def clear_voicing(model: Model) -> Model:
    """In home recordings, creak unvoices vowels, and the room's ringing voices stops."""
    voiceless = [
        index
        for index, phone in enumerate(model.inventory)
        if "voiceless" in phones.classes(phone) and phone != "h"  # which is often voiced
    ]
    return _either(model, "pitch", PHONE, voiceless, _voiced(model, 1 / 5), _voiced(model, 5))


def low_third_tone(model: Model) -> Model:
    """The bottom of Mandarin's third tone is creaky and has no pitch, so its mean is too high."""
    return _either(model, "pitch", TONE, [3], _higher(model, -1), model.streams["pitch"])


def japanese_accent(model: Model) -> Model:
    """Kokoro is not told the accents, and its pitch barely falls after one."""
    return _either(model, "pitch", TONE, [ja.FALLEN], _higher(model, -1.8), _higher(model, 0.7))


def mandarin(model: Model) -> Model:
    return low_third_tone(clear_voicing(model))
