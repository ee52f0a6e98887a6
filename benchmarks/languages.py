"""The languages beside English and German: spoken in English speakers' voices, and learnt from."""

import itertools
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import common
import numpy as np

import s2st
from s2st.adaptation.voice import Voice
from s2st.asr.policy import Recognisers
from s2st.audio.io import decode
from s2st.corpus.manifest import Row
from s2st.evaluation import experiment
from s2st.evaluation.instruments import Instruments, error_rates
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.syllables import syllable_frames
from s2st.models.options import Options
from s2st.pipeline.loader import Loader
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.text.languages import ja
from s2st.tts.hsmm.parameters import generate_aligned
from s2st.tts.registry import load_engine

ASTERISK = Path("/usr/share/asterisk/sounds")
LANGUAGES = ("es", "fr", "fi", "ja", "zh", "it", "pt", "hi")
HINDI_TEACHERS = ("hf_alpha", "hm_omega", "hf_beta", "hm_psi")
SEMITONES = 12 / np.log(2)


def contours(texts: list[str], language: str, voice: Voice | None) -> tuple[Floats, Floats]:
    """Return the (S,) tones and (S, 8) semitones of each syllable, as the HSMMs speak them."""
    tones, found = [], []
    for words in map(front_end(language).words, texts):
        model, own = average_voice(language), voice and voice.speaking(language)
        frames, labels, boundaries = generate_aligned(words, model, own)
        tones += [syllable.tone for word in words for syllable in word.syllables]
        for _, start, end in syllable_frames(words, labels, boundaries):
            found.append(frames.log_f0[np.linspace(start, end - 1, 8).astype(int)])
    return np.array(tones), SEMITONES * np.array(found)


def tone_contrasts(texts: list[str], language: str, voice: Voice | None) -> list[float]:
    """Return, in semitones, the differences that carry the tones or the accent."""
    tone, pitch = contours(texts, language, voice)
    if language == "zh":
        slope = pitch[:, -2] - pitch[:, 1]
        return [
            pitch[tone == 1].mean() - pitch[tone == 3].mean(),
            slope[tone == 2].mean() - slope[tone == 4].mean(),
        ]
    step = np.diff(pitch.mean(axis=1))
    return [
        step[tone[:-1] == ja.LOW].mean(),
        -step[(tone[:-1] == ja.NUCLEUS) & (tone[1:] == ja.FALLEN)].mean(),
    ]


def spoken_in_english_voices(data: Path, language: str) -> None:
    panel, voices, engine = (
        common.panel(data),
        common.learnt(data, language),
        load_engine(Options("hsmm")),
    )
    texts = common.everyday_sentences(data, language)[: 4 * len(voices)]
    common.show(
        f"{language}, average", panel.listen([None], texts, language, engine, with_mos=False)
    )
    common.show(
        f"{language}, learnt", panel.listen(voices, texts, language, engine, with_errors=True)
    )
    if not front_end(language).spaced:
        usual, *own = (tone_contrasts(texts, language, voice) for voice in (None, *voices))
        print(
            f"{language} contrasts: average",
            np.round(usual, 2),
            "learnt, mean",
            np.round(np.mean(own, axis=0), 2),
            "least",
            np.round(np.min(own, axis=0), 2),
        )


def into_english(people: dict[str, list[Row]], source: str, texts: list[str]) -> None:
    """Learn from 30 s of each speaker with no transcript, and let them say English sentences."""
    rows = [row for own in people.values() for row in own]
    subjects, recogniser = experiment.subjects(rows, 30), Recognisers()
    voices = [
        experiment.learn(
            [u for row in person.learning for u in experiment.recognise(row, recogniser, source)],
            "en",
        )
        for person in subjects
    ]
    panel = experiment.Panel([replace(person, near=[]) for person in subjects])
    print(f"{source}: learnt from", [round(voice.seconds) for voice in voices], "seconds")
    for engine in ("hsmm", "natural"):
        loader = Loader(Options(engine))
        ready = list(map(loader.prepared, voices))
        common.show(
            f"{source} to en, {engine}", panel.listen(ready, texts, "en", loader.engine(), False)
        )


def gain(
    name: str,
    voice: Voice,
    texts: list[str],
    language: str,
    centre: Floats,
    instruments: Instruments,
) -> None:
    scores = {}
    for label, chosen in (("average", None), ("learnt", voice)):
        sounds = (
            experiment.spoken(load_engine(Options("hsmm")), text, language, chosen)
            for text in texts
        )
        scores[label] = float(np.mean([instruments.embedding(sound) @ centre for sound in sounds]))
    common.show(name, scores)


def bilingual(data: Path, instruments: Instruments) -> None:
    """Needs Debian's asterisk-core-sounds-en-g722 and asterisk-core-sounds-es-g722."""
    english, spanish = (
        [p for p in sorted((ASTERISK / name).glob("*.g722")) if 3 <= p.stat().st_size / 8000 <= 10]
        for name in ("en_US_f_Allison", "es_MX_f_Allison")
    )
    centre = instruments.centroid(list(map(decode.read, spanish[-10:])))
    voice = s2st.adapt(english[:13], source="en")
    gain(
        "Asterisk, Spanish",
        voice,
        common.everyday_sentences(data, "es")[:12],
        "es",
        centre,
        instruments,
    )
    real = np.mean([instruments.embedding(decode.read(path, 3)) @ centre for path in english[:13]])
    common.show("Asterisk, her real English", {"likeness": real, "seconds": voice.seconds})


def teachers_hindi(data: Path) -> None:
    """Whisper spells Hindi badly whoever speaks it. This is the floor: Kokoro's own four voices."""
    sys.path.append(str(Path(__file__).parents[1] / "recipes"))
    import teacher

    texts, instruments, heard = common.everyday_sentences(data, "hi")[:32], Instruments(), []
    with tempfile.TemporaryDirectory() as folder:
        for text, voice in zip(texts, itertools.cycle(HINDI_TEACHERS), strict=False):
            teacher.speak(text, "hi", voice, path := Path(folder) / "clip.wav", quick=True)
            heard.append(instruments.hear(decode.read(path), "hi"))
    common.show("hi, the teacher", {"cer": error_rates(texts, heard, "hi")[1]})


def real_finnish(work: Path) -> None:
    """The floor for Finnish: the judge's errors on four clips of each held-out speaker."""
    rows = [row for own in common.held_out(work, "fi").values() for row in own[:4]]
    instruments = Instruments()
    heard = [instruments.hear(decode.read(row.path), "fi") for row in rows]
    common.show("fi, real speech", {"cer": error_rates([row.text for row in rows], heard, "fi")[1]})


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--work", type=Path, required=True, help="of recipes/corpora.py")
    everything = [*LANGUAGES, "teacher", "finns", "learnt", "bilingual"]
    parser.add_argument("parts", nargs="*", default=everything)
    options = parser.parse_args()
    for part in options.parts:
        if part == "teacher":
            teachers_hindi(options.data)
        elif part == "finns":
            real_finnish(options.work)
        elif part == "bilingual":
            bilingual(options.data, Instruments())
        elif part == "learnt":
            texts = common.everyday_sentences(options.data, "en")[:32]
            for source in ("fi", "zh"):
                into_english(common.held_out(options.work, source), source, texts)
        else:
            spoken_in_english_voices(options.data, part)


if __name__ == "__main__":
    main()
