"""Score an engine's voices in minutes: likeness, identity, errors and MOS, in any languages.

Voices are kept in --work, so that a second run only speaks and judges. Identity needs
S2ST_CAMPPLUS. --lossless names a folder of LibriSpeech speakers to use in place of en-dev.
"""

from dataclasses import replace
from pathlib import Path

import common

from s2st.adaptation.voice import Voice
from s2st.audio.io import decode
from s2st.corpus.manifest import Row, read_manifest
from s2st.evaluation import experiment
from s2st.evaluation.experiment import Subject
from s2st.models.options import Options
from s2st.pipeline.loader import Loader

LOSSLESS_REFERENCE_CLIPS = 4  # of a speaker's ten


def lossless_subjects(folder: Path) -> list[Subject]:
    people = []
    for speaker in sorted(filter(Path.is_dir, folder.iterdir())):
        rows = [Row(path, speaker.name, "") for path in sorted(speaker.rglob("*.flac"))]
        split = len(rows) - LOSSLESS_REFERENCE_CLIPS
        people.append(Subject(speaker.name, rows[:split], [], rows[split:]))
    return people


def learnt(person: Subject, seconds: int | None, work: Path, loader: Loader) -> Voice:
    """Learn from all of a speaker's learning clips, or from their first `seconds`."""
    path = work / (f"{person.name}-{seconds}s.voice" if seconds else f"{person.name}.voice")
    if not path.exists():
        clips = [decode.read(row.path) for row in person.learning]
        clips = [common.recording(person.learning, seconds)] if seconds else clips
        speech = [
            each for clip in clips for each in experiment.hear([clip], loader.recognisers, "en")
        ]
        experiment.learn(speech, "de").save(path)
    voice = Voice.load(path)
    if (tuned := loader.prepared(voice)) is not voice:
        tuned.save(path)
    return tuned


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--lossless", type=Path)
    parser.add_argument("--engines", nargs="+", default=["natural"])
    parser.add_argument("--languages", nargs="+", default=["de"])
    parser.add_argument("--sentences", type=int, default=3, help="for each speaker")
    parser.add_argument("--seconds", type=int, help="learn from only so many")
    parser.add_argument("--no-errors", action="store_true", help="leave out the slow recogniser")
    options = parser.parse_args()
    if options.lossless:
        people = lossless_subjects(options.lossless)
    else:
        rows = read_manifest(options.data / "en-dev" / "manifest.tsv", True)
        people = [replace(person, near=[]) for person in experiment.subjects(rows, 60)]
    panel = experiment.Panel(people)
    for name in options.engines:
        loader = Loader(Options(name))
        voices = [learnt(each, options.seconds, options.work, loader) for each in people]
        for language in options.languages:
            texts = common.everyday_sentences(options.data, language)
            texts = texts[: options.sentences * len(people)]
            # The natural engine does not use a voice's mapping to the language that it speaks.
            ready = voices if name == "natural" else [loader.voice(v, language) for v in voices]
            errors = not options.no_errors
            scores = panel.listen(ready, texts, language, loader.engine(), with_errors=errors)
            common.show(f"{name}, {language}", scores)


if __name__ == "__main__":
    main()
