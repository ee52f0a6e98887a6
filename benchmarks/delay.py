"""End of speech to first audible output, beside stock faster-whisper `base` on the same clips.

English to German at real-time pace, with learning on and a new session for each speaker.
"""

import asyncio
import time
from typing import Any

import common
import numpy as np
import sessions
from faster_whisper import WhisperModel

from s2st.arrays import Floats
from s2st.audio import decode
from s2st.audio.encode import OUTPUT_RATE, from_pcm
from s2st.audio.frames import SAMPLE_RATE
from s2st.conversion.cache import converted

GAP_SECONDS = 2.0
AUDIBLE = 0.01  # of full scale


def end_of_speech(samples: Floats) -> float:
    """Return the seconds up to the last 20 ms within 30 dB of the loudest, without the VAD."""
    power = samples[: len(samples) // 320 * 320].reshape(-1, 320).var(axis=1)
    return float(np.flatnonzero(power > power.max() / 1000)[-1] + 1) * 320 / SAMPLE_RATE


def answers(events: list[dict[str, Any]]) -> list[tuple[float, float]]:
    """Return, for each utterance, where it ends in the input and when its answer can be heard."""
    found, audible = [], None
    for event in events:
        if event["type"] == "session.output_audio.delta" and audible is None:
            if len(loud := np.flatnonzero(np.abs(from_pcm(event["delta"])) > AUDIBLE)):
                audible = event["at"] + loud[0] / OUTPUT_RATE
        elif event["type"] == "s2st.utterance.done" and audible is not None:
            found.append((event["end"], audible))
            audible = None
    return found


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--clips", type=int, default=3, help="the first so many of each speaker")
    options = parser.parse_args()
    people = [
        [decode.read(r.path) for r in rows[: options.clips]]
        for rows in common.speakers(options.data).values()
    ]
    gap, delays = np.zeros(round(GAP_SECONDS * SAMPLE_RATE), np.float32), []
    with sessions.server() as server:
        for clips in people:
            sound = np.concatenate([part for clip in clips for part in (clip, gap)])
            heard, start = answers(asyncio.run(sessions.play(server.url, sound, paced=True))), 0.0
            for clip in clips:
                end, following = (
                    start + end_of_speech(clip),
                    start + (len(clip) + len(gap)) / SAMPLE_RATE,
                )
                # A long clip is answered in parts: the one that counts holds its last words.
                own = [at for utterance_end, at in heard if start < utterance_end < following]
                delays.append(own[-1] - end if own else np.inf)
                start = following
    stock = WhisperModel(
        str(converted("openai/whisper-base").folder), compute_type="int8", cpu_threads=2
    )
    times = []
    for clip in [people[0][0], *(clip for clips in people for clip in clips)]:
        began = time.monotonic()
        list(stock.transcribe(clip, language="en")[0])
        times.append(time.monotonic() - began)
    baseline, (median, high) = 0.5 + np.median(times[1:]), np.percentile(delays, [50, 95])
    print(f"answered  {np.isfinite(delays).sum()} of {len(delays)}")
    print(f"baseline  {baseline:.2f} s")
    print(f"median    {median:.2f} s, {median / baseline:.2f} x the baseline")
    print(f"95th      {high:.2f} s, {high / median:.2f} x the median")


if __name__ == "__main__":
    main()
