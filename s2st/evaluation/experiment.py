"""The standard experiment: learn each speaker, let them speak, and compare with their speech."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import soxr

from s2st.adaptation.methods import Method
from s2st.adaptation.voice import Voice
from s2st.asr.policy import Recognisers
from s2st.audio.endpoint import Utterance, utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.corpus.manifest import Row
from s2st.errors import S2stError
from s2st.evaluation.instruments import Instruments, error_rates, pinyin_error_rates
from s2st.pipeline.learning.learner import Learner
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.heard import Heard
from s2st.pipeline.stages.recognition import Recognition
from s2st.support import progress
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.tts.protocol import Engine

REFERENCE_CLIPS = 10
_SENTENCE_SECONDS = 3

Scores = dict[str, float]


@dataclass(frozen=True)
class Subject:
    name: str
    learning: list[Row]  # their first clips
    near: list[Row]  # the next ten, most likely from the same sitting
    reference: list[Row]  # their last ten, which may be from another room and day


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
        found.append(
            Subject(name, own[:count], own[count:][:REFERENCE_CLIPS], own[-REFERENCE_CLIPS:])
        )
    return found


def hear(pieces: Iterable[Floats], recognisers: Recognisers, language: str) -> list[Heard]:
    """Cut sound that comes as (n,) pieces at 16 kHz into utterances, and transcribe them."""
    return list(
        Recognition(recognisers, warn=lambda _: None).follow(utterances(pieces), language, True)
    )


def recognise(row: Row, recognisers: Recognisers, language: str) -> list[Heard]:
    return hear(decode.stream(row.path), recognisers, language)


def with_own_text(row: Row, language: str) -> list[Heard]:
    return [Heard.known(Utterance(decode.read(row.path), 0), row.text, language)]


def learn(speech: Sequence[Heard], target: str, method: Method | None = None) -> Voice | None:
    learner = Learner([target], method)
    for heard in speech:
        learner.add(heard)
    return learner.voice(is_final=True)


def spoken(
    engine: Engine, text: str, language: str, voice: Voice | None, rate: float = 1.0
) -> Floats:
    """Return (n,) samples at 16 kHz."""
    samples = np.concatenate(list(engine.speak(text, language, voice, rate)))
    return np.asarray(soxr.resample(samples, OUTPUT_RATE, SAMPLE_RATE))


def likeness(embeddings: Floats, owners: Sequence[int], centroids: Floats) -> Scores:
    """Score (N, 256) sentences, each meant to be one of the (speakers, 256) centroids."""
    cosines = embeddings @ centroids.T
    return {
        "likeness": float(cosines[np.arange(len(owners)), owners].mean()),
        "picked": float((cosines.argmax(axis=1) == owners).mean()),
    }


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def identity(embeddings: Floats, references: Sequence[Floats]) -> Scores:
    """Score (N, 192) sentences, each against the centroid of its speaker's (clips, 192).

    `identity` takes the embeddings' positive part, as the diariser senko does, and as the figures
    that we compare with do. `signed_identity` takes them whole, as CAM++'s makers do.
    """
    scores = {}
    for name, floor in (("identity", 0), ("signed_identity", -np.inf)):
        centroids = [_unit(np.maximum(clips, floor)).mean(axis=0) for clips in references]
        products = _unit(np.maximum(embeddings, floor)) * _unit(np.array(centroids))
        scores[name] = float(products.sum(axis=1).mean())
    return scores


def measure_recognition(rows: Sequence[Row], language: str, recognisers: Recognisers) -> Scores:
    heard = [
        " ".join(each.text for each in recognise(row, recognisers, language))
        for row in progress.track(rows, "Recognising", len(rows))
    ]
    wer, cer = error_rates([row.text for row in rows], heard, language)
    return {"transcript_wer": wer, "transcript_cer": cer}


class Panel:
    """Scores speech that is meant to be these people's, who take it in turns."""

    def __init__(self, people: Sequence[Subject]) -> None:
        self._instruments = instruments = Instruments()
        reference = [[decode.read(row.path) for row in person.reference] for person in people]
        near = [[decode.read(row.path) for row in person.near] for person in people]
        self._centroids = {"": np.array([instruments.centroid(clips) for clips in reference])}
        if all(near):
            self._centroids["near_"] = np.array([instruments.centroid(clips) for clips in near])
        self._identities: list[Floats] = []
        if identifier := instruments.identifier:
            for clips in reference:
                self._identities.append(np.array([identifier.embedding(clip) for clip in clips]))
        self._people = len(people)

    def judge(self, sounds: Sequence[Floats], with_mos: bool = True) -> Scores:
        """Take (n,) samples at 16 kHz."""
        embeddings = np.array([self._instruments.embedding(sound) for sound in sounds])
        owners = [index % self._people for index in range(len(sounds))]
        scores = {
            prefix + name: value
            for prefix, centroids in self._centroids.items()
            for name, value in likeness(embeddings, owners, centroids).items()
        }
        if identifier := self._instruments.identifier:
            found = np.array([identifier.embedding(sound) for sound in sounds])
            scores |= identity(found, [self._identities[owner] for owner in owners])
        if with_mos:
            scores["mos"] = float(np.mean([self._instruments.mos(sound) for sound in sounds]))
        return scores

    def listen(
        self,
        voices: Sequence[Voice | None],
        sentences: Sequence[str],
        language: str,
        engine: Engine,
        with_mos: bool = True,
        with_errors: bool = False,
    ) -> Scores:
        """Deal the sentences out among the voices, and score what they say."""
        dealt = progress.track(zip(sentences, itertools.cycle(voices)), "Speaking", len(sentences))
        sounds = [spoken(engine, sentence, language, voice) for sentence, voice in dealt]
        scores = self.judge(sounds, with_mos)
        if with_errors:
            judged = progress.track(sounds, "Judging", len(sounds))
            heard = [self._instruments.hear(sound, language) for sound in judged]
            scores["wer"], scores["cer"] = error_rates(sentences, heard, language)
            if not front_end(language).spaced:
                del scores["wer"]
            if language == "zh":
                scores["pinyin"], scores["toned_pinyin"] = pinyin_error_rates(sentences, heard)
        return scores


def measure_voices(
    people: Sequence[Subject],
    sentences: Sequence[str],
    source: str,
    target: str,
    loader: Loader,
    supervised: bool,
) -> Scores:
    """Score learnt voices, the average voice and real speech."""
    engine, recognisers = loader.engine(), None if supervised else loader.recognisers
    panel, voices, transcripts = Panel(people), [], []
    for person in progress.track(people, "Learning", len(people)):
        clips = [
            recognise(row, recognisers, source) if recognisers else with_own_text(row, source)
            for row in person.learning
        ]
        transcripts += [" ".join(each.text for each in clip) for clip in clips]
        speech = list(itertools.chain.from_iterable(clips))
        voices.append(loader.voice(learn(speech, target, loader.method), target))
    scores = panel.listen(voices, sentences, target, engine, with_errors=True)
    # Real speech is cut to the length of an everyday sentence, for likeness grows with length.
    rounds = range(min(len(person.learning) for person in people))
    real = [
        decode.read(person.learning[i].path, _SENTENCE_SECONDS) for i in rounds for person in people
    ]
    for prefix, found in (
        ("average_", panel.listen([None], sentences, target, engine)),
        ("real_", panel.judge(real)),
    ):
        scores |= {prefix + name: value for name, value in found.items()}
    if recognisers:
        truth = [row.text for person in people for row in person.learning]
        scores["transcript_wer"] = error_rates(truth, transcripts, source)[0]
    return scores
