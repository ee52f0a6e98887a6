"""Telling whose whole utterances are, as they come."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from s2st.audio.frames import SAMPLE_RATE
from s2st.diarisation import encoder
from s2st.support.arrays import Floats

T = TypeVar("T")

_WINDOW, _MOST_WINDOWS = 24000, 3  # samples
# Two voiceprints are one person's above this cosine, less the allowance over the root of each
# one's seconds. On LibriSpeech's training readers, that errs about once in 50 either way.
_LEAST_COSINE, _ALLOWANCE = 0.83, 0.13
_MOST_PEOPLE = 30


@dataclass(frozen=True, eq=False)
class Voiceprint:
    total: Floats  # (256,) unit vectors, each times its seconds. Zeros match everyone.
    seconds: float

    @staticmethod
    def of(samples: Floats) -> "Voiceprint":
        """Take (n,) samples at 16 kHz."""
        seconds, repeated = (
            len(samples) / SAMPLE_RATE,
            np.resize(samples, max(len(samples), _WINDOW)),
        )
        if not encoder.SHARED.is_at_hand():
            return Voiceprint(np.zeros(256), seconds)
        count = min(round(len(repeated) / _WINDOW), _MOST_WINDOWS)
        starts = ((np.arange(count) + 0.5) / count * (len(repeated) - _WINDOW)).astype(int)
        mean = encoder.voiceprints(repeated, starts, _WINDOW).mean(axis=0)
        return Voiceprint(mean * seconds / np.linalg.norm(mean), seconds)

    def __add__(self, other: "Voiceprint") -> "Voiceprint":
        return Voiceprint(self.total + other.total, self.seconds + other.seconds)

    def margin(self, other: "Voiceprint") -> float:
        """Return by how much the two are more alike than one person's must be."""
        norms = np.linalg.norm(self.total) * np.linalg.norm(other.total)
        cosine = self.total @ other.total / norms if norms else 1.0
        allowance = _ALLOWANCE * (self.seconds**-0.5 + other.seconds**-0.5)
        return float(cosine - _LEAST_COSINE + allowance)


@dataclass(eq=False)
class Person(Generic[T]):
    voiceprint: Voiceprint
    said: list[T] = field(default_factory=list)


class People(Generic[T]):
    def __init__(self) -> None:
        self.all: list[Person[T]] = []

    def add(self, item: T, voiceprint: Voiceprint) -> None:
        """More speech may show two people to be one. The earlier then takes over the other."""
        person = Person(voiceprint, [item])
        self.all.append(person)
        while others := [each for each in self.all if each is not person]:
            nearest = max(others, key=lambda each: each.voiceprint.margin(person.voiceprint))
            if nearest.voiceprint.margin(person.voiceprint) < 0:
                break
            person, later = sorted((person, nearest), key=self.all.index)
            person.voiceprint += later.voiceprint
            person.said += later.said
            self.all.remove(later)
        if len(self.all) > _MOST_PEOPLE:
            self.all.remove(min(self.all[1:], key=lambda each: each.voiceprint.seconds))

    @property
    def main(self) -> Person[T]:
        return max(self.all, key=lambda each: each.voiceprint.seconds)
