"""Real meetings and made-up conversations, each with who speaks when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import common
import numpy as np
import spoiling

from s2st.audio.endpoint import utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.support.arrays import Floats

TURN_SECONDS = (1.5, 7.0)
GAP_SECONDS = (-0.4, 0.3)  # between turns; a negative one is an overlap


@dataclass(frozen=True)
class Conversation:
    name: str
    samples: Floats  # (n,) at 16 kHz
    turns: list[tuple[float, float, str]]  # from, to, and who


def meetings(data: Path) -> Iterator[Conversation]:
    for path in sorted((data / "rooms").glob("meeting-*.flac")):
        rows = [line.split() for line in path.with_suffix(".rttm").read_text().splitlines()]
        turns = [(float(row[3]), float(row[3]) + float(row[4]), row[7]) for row in rows]
        yield Conversation(path.stem, decode.read(path), turns)


def _fluent(paths: Sequence[Path]) -> Floats:
    """A speaker's clips, without the longer pauses."""
    speech = utterances((decode.read(path) for path in paths), 0.3)
    samples = np.concatenate([each.samples for each in speech])
    return samples * np.float32(0.05 / samples.std())


def _converse(
    name: str, people: dict[str, Floats], seconds: float, random: np.random.Generator
) -> Conversation:
    sound = np.zeros(round((seconds + TURN_SECONDS[1]) * SAMPLE_RATE), np.float32)
    turns: list[tuple[float, float, str]] = []
    start, unheard = 0.0, list(people)
    while start < seconds:
        others = [who for who in people if who != turns[-1][2]] if turns else []
        who = unheard.pop() if unheard else str(random.choice(others or list(people)))
        length = round(random.uniform(*TURN_SECONDS) * SAMPLE_RATE)
        sound[round(start * SAMPLE_RATE) :][:length] += people[who][:length]
        people[who] = np.roll(people[who], -length)
        turns.append((start, start + length / SAMPLE_RATE, who))
        start = turns[-1][1] + random.uniform(*GAP_SECONDS)
    return Conversation(name, sound, turns)


def made_up(data: Path, rounds: int, seed: int) -> Iterator[Conversation]:
    """One to four `en-dev` speakers, 15 s for each and 30 s at least, in three settings."""
    random, places = np.random.default_rng(seed), spoiling.places(data)
    everyone = {
        who: _fluent([row.path for row in rows[8 * seed : 8 * seed + 8]])
        for who, rows in common.speakers(data).items()
    }
    for _ in range(rounds):
        for count in (1, 2, 2, 3, 4):
            spoils = {"clean": np.copy, "telephone": spoiling.by_telephone, "room": next(places)[1]}
            for setting, spoil in spoils.items():
                chosen = map(str, random.choice(list(everyone), count, replace=False))
                people = {who: everyone[who] for who in chosen}
                talk = _converse(setting, people, max(15 * count, 30), random)
                yield Conversation(setting, spoil(talk.samples), talk.turns)
