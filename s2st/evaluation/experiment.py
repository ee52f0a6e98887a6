"""The standard experiment: learn each speaker, let them speak, and compare with their speech."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import soxr

from s2st import progress
from s2st.adaptation.learner import Learner
from s2st.adaptation.voice import Voice
from s2st.arrays import Floats
from s2st.asr.choice import load_recogniser
from s2st.asr.protocol import Recogniser, transcribe
from s2st.audio import decode
from s2st.audio.encode import OUTPUT_RATE
from s2st.audio.endpoint import utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.errors import S2stError
from s2st.evaluation.instruments import Instruments, error_rates
from s2st.hsmm.catalogue import average_voice
from s2st.manifest import Row
from s2st.tts.engine import Engine

REFERENCE_CLIPS = 10

Scores = dict[str, float]


@dataclass(frozen=True)
class Subject:
    """A speaker's first clips, to learn from, and their last ten, to compare with."""

    name: str
    learning: list[Row]
    reference: list[Row]


def subjects(rows: Sequence[Row], seconds: float) -> list[Subject]:
    """Give each speaker the whole clips that come nearest to `seconds` of speech."""
    found = []
    for name in dict.fromkeys(row.speaker for row in rows):
        own = [row for row in rows if row.speaker == name]
        if len(own) <= REFERENCE_CLIPS:
            raise S2stError(
                f"Speaker {name!r} has {len(own)} clips. "
                f"Bring more than {REFERENCE_CLIPS} of each, "
                "or measure recognition alone by leaving out --to."
            )
        lengths = [len(decode.read(row.path)) / SAMPLE_RATE for row in own[:-REFERENCE_CLIPS]]
        count = 1 + int(np.abs(np.cumsum(lengths) - seconds).argmin())
        found.append(Subject(name, own[:count], own[-REFERENCE_CLIPS:]))
    return found


def recognise(row: Row, recogniser: Recogniser, language: str) -> list[tuple[Floats, str]]:
    """Return a clip's utterances, as (n,) samples at 16 kHz, each with its transcript."""
    speech = utterances(decode.stream(row.path))
    return [(u.samples, transcribe(recogniser, u.samples, language).text) for u in speech]


def learn(speech: Sequence[tuple[Floats, str]], language: str) -> Voice:
    learner = Learner(average_voice(language))
    for samples, text in speech:
        learner.add(samples, text)
    learner.refine()
    return learner.voice()


def spoken(engine: Engine, text: str, language: str, voice: Voice | None) -> Floats:
    """Return (n,) samples at 16 kHz."""
    samples = np.concatenate(list(engine.speak(text, language, voice)))
    return np.asarray(soxr.resample(samples, OUTPUT_RATE, SAMPLE_RATE))


def likeness(embeddings: Floats, owners: Sequence[int], centroids: Floats) -> Scores:
    """Score (N, 256) sentences, each meant to be one of the (speakers, 256) centroids."""
    cosines = embeddings @ centroids.T
    return {
        "likeness": float(cosines[np.arange(len(owners)), owners].mean()),
        "picked": float((cosines.argmax(axis=1) == owners).mean()),
    }


def measure_recognition(rows: Sequence[Row], language: str, asr: str | None) -> Scores:
    recogniser = load_recogniser(asr, language)
    heard = [
        " ".join(text for _, text in recognise(row, recogniser, language))
        for row in progress.track(rows, "Recognising", len(rows))
    ]
    wer, cer = error_rates([row.text for row in rows], heard, language)
    return {"transcript_wer": wer, "transcript_cer": cer}


def measure_voices(
    people: Sequence[Subject],
    sentences: Sequence[str],
    source: str,
    target: str,
    engine: Engine,
    asr: str | None,
    supervised: bool,
) -> Scores:
    """Deal the sentences out among the speakers, and score them beside the average voice."""
    instruments = Instruments()
    voices, transcripts = [], []
    for person in progress.track(people, "Learning", len(people)):
        if supervised:
            clips = [[(decode.read(row.path), row.text)] for row in person.learning]
        else:
            clips = [
                recognise(row, load_recogniser(asr, source), source) for row in person.learning
            ]
        transcripts += [" ".join(text for _, text in clip) for clip in clips]
        voices.append(learn([utterance for clip in clips for utterance in clip], source))
    truth = [row.text for person in people for row in person.learning]
    scores = {} if supervised else {"transcript_wer": error_rates(truth, transcripts, source)[0]}

    centroids = np.array(
        [instruments.centroid([decode.read(r.path) for r in p.reference]) for p in people]
    )
    owners = [index % len(people) for index in range(len(sentences))]
    adapted = [spoken(engine, s, target, voices[o]) for s, o in zip(sentences, owners, strict=True)]
    average = [spoken(engine, sentence, target, None) for sentence in sentences]
    for prefix, sounds in (("", adapted), ("average_", average)):
        found = likeness(np.array([instruments.embedding(s) for s in sounds]), owners, centroids)
        found["mos"] = float(np.mean([instruments.mos(sound) for sound in sounds]))
        scores |= {prefix + name: value for name, value in found.items()}
    heard = [instruments.hear(s, target) for s in progress.track(adapted, "Judging", len(adapted))]
    scores["wer"], scores["cer"] = error_rates(sentences, heard, target)
    return scores
