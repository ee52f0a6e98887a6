"""Sentences that are lost or doubled, in dialogues spliced from real speakers."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import common
import jiwer
import numpy as np
import spoiling

import s2st
from s2st.adaptation.example import Example
from s2st.audio.frames import HOP, SAMPLE_RATE
from s2st.audio.io import decode
from s2st.corpus.manifest import Row
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.syllables import syllable_frames
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end

KINDS = ("quiet turn", "telephone", "no gaps", "repeat", "one word")
_LEVEL, _AUDIBLE = 0.06, 0.03  # RMS of full scale, and a share of the peak
_MOST_WORDS = 16
_PIECE = SAMPLE_RATE // 10


@dataclass(frozen=True)
class Turn:
    samples: Floats  # (n,) at 16 kHz
    text: str


@dataclass(frozen=True)
class Dialogue:
    kind: str
    samples: Floats  # (n,) at 16 kHz
    texts: list[str]


def _turn(row: Row) -> Turn:
    samples = decode.read(row.path)
    return Turn(samples * (_LEVEL / samples.std()), row.text)


def _trimmed(turn: Turn) -> Turn:
    audible = np.flatnonzero(np.abs(turn.samples) > _AUDIBLE * np.abs(turn.samples).max())
    return Turn(turn.samples[max(audible[0] - 480, 0) : audible[-1] + 480], turn.text)


def _last_word(turn: Turn) -> Turn | None:
    """A sentence's last word has the melody of a one-word answer."""
    example, word = Example.of(average_voice("en"), turn.samples, turn.text), turn.text.split()[-1]
    if example is None or len(word) < 5:
        return None
    syllables = syllable_frames(example.words, example.contexts, example.boundaries)
    first = syllables[-len(example.words[-1].split()), 0]
    return Turn(np.pad(turn.samples[first * HOP :], (_PIECE, 0)), word)


def _turns(kind: str, people: Sequence[list[Row]], random: np.random.Generator) -> list[Turn]:
    """The last two `people` have read the same sentences."""

    def said_by(person: int) -> Turn:
        return _turn(people[person][random.integers(len(people[person]))])

    host, guest = random.choice(len(people), 2, replace=False)
    first, second, third = said_by(host), said_by(guest), said_by(host)
    if kind == "repeat":
        row = people[-1][random.integers(len(people[-1]))]
        twin = next(each for each in people[-2] if each.text == row.text)
        repeats = [_turn(row), _turn(twin if random.random() < 0.7 else row)]
        return [first, *repeats] if random.random() < 0.5 else repeats
    if kind == "one word":
        while (word := _last_word(said_by(guest))) is None:
            pass
        second = word
    down_db = random.uniform(6, 18) if kind in ("quiet turn", "telephone") else random.uniform(0, 8)
    sound = spoiling.by_telephone(second.samples) if kind == "telephone" else second.samples
    turns = [first, Turn(sound * np.float32(10 ** (-down_db / 20)), second.text), third]
    if random.random() < 0.3:
        turns = [turns[0], turns[2], turns[1]] if random.random() < 0.5 else turns[1:]
    return list(map(_trimmed, turns)) if kind == "no gaps" else turns


def dialogues(data: Path, count: int, seed: int) -> Iterator[Dialogue]:
    speakers = common.speakers(data) | common.speakers(data, "en-arctic")
    people = [[r for r in own if len(r.text.split()) <= _MOST_WORDS] for own in speakers.values()]
    random = np.random.default_rng(seed)
    for number in range(count):
        kind = KINDS[number % len(KINDS)]
        turns = _turns(kind, people, random)
        samples = np.concatenate([turn.samples for turn in turns]).astype(np.float32)
        yield Dialogue(kind, samples, [turn.text for turn in turns])


def faults(texts: Sequence[str], heard: str) -> list[str]:
    """A turn is lost if over half of its words are left out, and doubled if as many are added."""
    english = front_end("en")
    turns = [english.comparable(text.lower()).split() for text in texts]
    said = [word for turn in turns for word in turn]
    owner = np.repeat(np.arange(len(turns)), list(map(len, turns)))
    edits = jiwer.process_words(" ".join(said), english.comparable(heard))
    left_out, found = np.zeros(len(turns)), []
    for chunk in edits.alignments[0]:
        if chunk.type == "delete":
            np.add.at(left_out, owner[chunk.ref_start_idx : chunk.ref_end_idx], 1)
    found += ["lost" for count, turn in zip(left_out, turns, strict=True) if count > len(turn) / 2]
    shortest = min(len(turn) for turn in turns if len(turn) > 1)
    return found + ["doubled"] * (edits.insertions > max(shortest / 2, 3))


def in_real_time(samples: Floats) -> Iterator[Floats]:
    """Yield (n,) pieces at 16 kHz, each when a microphone would."""
    began = time.monotonic()
    for start in range(0, len(samples), _PIECE):
        time.sleep(max(began + (start + _PIECE) / SAMPLE_RATE - time.monotonic(), 0))
        yield samples[start : start + _PIECE]


def from_file(samples: Floats) -> tuple[str, bool]:
    """Return the transcript, and whether a loss was marked."""
    segments = s2st.translate(samples, sample_rate=SAMPLE_RATE, to="de", voice="average").segments
    text = " ".join(segment.transcript for segment in segments)
    return text, any(segment.status == "unheard" for segment in segments)


def live(samples: Floats) -> tuple[str, bool]:
    sound = in_real_time(np.pad(samples, (0, SAMPLE_RATE)))
    events = list(s2st.translate_stream(sound, to="de", source="en"))
    text = " ".join(event.text for event in events if isinstance(event, s2st.CommittedText))
    return text, any(isinstance(e, s2st.Notice) and e.code == "unheard" for e in events)


def measure(name: str, hear: Callable[[Floats], tuple[str, bool]], given: list[Dialogue]) -> None:
    faulty = unmarked = 0
    said, heard = [], []
    for number, dialogue in enumerate(given):
        text, is_marked = hear(dialogue.samples)
        said.append(front_end("en").comparable(" ".join(dialogue.texts).lower()))
        heard.append(front_end("en").comparable(text))
        if found := faults(dialogue.texts, text):
            faulty, unmarked = faulty + 1, unmarked + (not is_marked)
            print(f"{number}, {dialogue.kind}, {found}: {dialogue.texts} -> {text}", flush=True)
    wer = jiwer.wer(said, heard)
    print(f"{name}: {faulty} of {len(given)} lose or double, {unmarked} unmarked. WER {wer:.1%}")


if __name__ == "__main__":
    arguments = common.parser(__doc__)
    arguments.add_argument("--count", type=int, default=100)
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--only", choices=("files", "live"))
    options = arguments.parse_args()
    made = list(dialogues(options.data, options.count, options.seed))
    for way, listen in {"files": from_file, "live": live}.items():
        if options.only in (None, way):
            measure(way, listen, made)
