"""Likeness after 60 s of a live session, beside `s2st adapt` on the same speech."""

import asyncio
import tempfile
from pathlib import Path

import common
import sessions
import soxr

import s2st
from s2st.adaptation.voice import parse_voice
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE, speech_file
from s2st.evaluation import experiment
from s2st.models.options import Options
from s2st.tts.registry import load_engine


def main() -> None:
    options = common.parser(__doc__).parse_args()
    people = list(common.speakers(options.data).values())
    voices: dict[str, list[s2st.Voice]] = {"live": [], "adapt": []}
    with sessions.server() as server, tempfile.TemporaryDirectory() as folder:
        for rows in people:
            sound = common.recording(rows, 60)
            events = asyncio.run(sessions.play(server.url, sound, paced=False, keep_sound=False))
            voices["live"] += [
                parse_voice(e["voice"], "live") for e in events if e["type"] == "s2st.voice"
            ]
            with speech_file(Path(folder) / "talk.wav") as write:
                write(soxr.resample(sound, SAMPLE_RATE, OUTPUT_RATE))
            voices["adapt"].append(s2st.adapt(Path(folder) / "talk.wav", source="en"))
    panel = experiment.Panel(experiment.subjects([row for rows in people for row in rows], 60))
    texts = common.everyday_sentences(options.data, "de")[: 5 * len(people)]
    for name, learnt in voices.items():
        common.show(
            name, panel.listen(learnt, texts, "de", load_engine(Options("hsmm")), with_mos=False)
        )


if __name__ == "__main__":
    main()
