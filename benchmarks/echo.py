"""Long sentences in a live session whose output comes back into its input."""

import time
from collections.abc import Callable, Iterator

import common
import jiwer
import numpy as np
import soxr
import spoiling
from dialogues import in_real_time

import s2st
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end

_DELAY_SECONDS, _QUIET_SECONDS = 0.3, 9
_LEVEL = 0.07  # RMS of full scale, which is about the output's


def with_echo(
    speech: Floats, gain: float, path: Callable[[Floats], Floats], engine: str | None
) -> str:
    """Return the transcript of (n,) samples at 16 kHz, with the output played along a `path`."""
    sound = np.pad(speech, (0, _QUIET_SECONDS * SAMPLE_RATE))
    played, done = np.zeros(120 * OUTPUT_RATE, np.float32), 0
    began: list[float] = []

    def microphone() -> Iterator[Floats]:
        began.append(time.monotonic())
        at = 0
        for piece in in_real_time(sound):
            first, at = max(at - SAMPLE_RATE, 0), at + len(piece)
            recent = played[first * 3 // 2 : at * 3 // 2 + OUTPUT_RATE // 10]
            echo = (
                path(soxr.resample(recent, OUTPUT_RATE, SAMPLE_RATE))
                if recent.any()
                else np.zeros(at)
            )
            yield piece + gain * echo[at - len(piece) - first : at - first]

    heard = []
    for event in s2st.translate_stream(microphone(), to="de", source="en", engine=engine):
        if isinstance(event, s2st.Audio):
            start = max(done, round((time.monotonic() - began[0] + _DELAY_SECONDS) * OUTPUT_RATE))
            played[start : (done := start + len(event.samples))] = event.samples
        elif isinstance(event, s2st.CommittedText):
            heard.append(event.text)
    return " ".join(heard)


def verdict(text: str, heard: str) -> tuple[bool, bool]:
    """Say whether no two words in a row are lost, and whether two or more are invented."""
    english = front_end("en")
    edits = jiwer.process_words(english.comparable(text.lower()), english.comparable(heard))
    chunks = edits.alignments[0]
    lost = max((c.ref_end_idx - c.ref_start_idx for c in chunks if c.type == "delete"), default=0)
    added = [c for c in chunks if c.type == "insert"]
    goes_on = bool(added) and added[-1] is chunks[-1]
    return lost < 2, goes_on or any(c.hyp_end_idx - c.hyp_start_idx >= 2 for c in added)


if __name__ == "__main__":
    arguments = common.parser(__doc__)
    arguments.add_argument("--count", type=int, default=20)
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--engine")
    arguments.add_argument(
        "--room", action="store_true", help="through a poor loudspeaker and an office"
    )
    options = arguments.parse_args()
    office = decode.read(options.data / "rooms" / "room-office.flac")

    def poor_speaker(samples: Floats) -> Floats:
        from scipy import signal

        distorted = signal.fftconvolve(np.tanh(6 * samples) / 4, office / np.linalg.norm(office))
        return spoiling.by_telephone(distorted[: len(samples)])

    people = common.speakers(options.data) | common.speakers(options.data, "en-arctic")
    rows = [row for own in people.values() for row in own if 13 <= len(row.text.split()) <= 26]
    random, whole, invented = np.random.default_rng(options.seed), 0, 0
    with_echo(np.zeros(1, np.float32), 0, np.asarray, options.engine)  # which loads the models
    for number in random.choice(len(rows), options.count, replace=False):
        speech, down_db = decode.read(rows[number].path), random.uniform(6, 15)
        way = poor_speaker if options.room else np.asarray
        heard = with_echo(
            speech * _LEVEL / speech.std(), 10 ** (-down_db / 20), way, options.engine
        )
        is_whole, has_invented = verdict(rows[number].text, heard)
        whole, invented = whole + is_whole, invented + has_invented
        if has_invented or not is_whole:
            print(f"{down_db:.0f} dB down: {rows[number].text} -> {heard}", flush=True)
    print(f"Whole: {whole} of {options.count}. With invented words: {invented}.")
