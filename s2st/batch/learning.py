"""A speaker's voice, by tasks that gather statistics, add them up, and estimate."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from s2st.adaptation.estimation import estimate
from s2st.adaptation.example import estimate_voice, first_guess
from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.methods import METHODS
from s2st.adaptation.profile import Profile
from s2st.adaptation.prosody import own_prosody
from s2st.adaptation.statistics import Statistics
from s2st.adaptation.voice import MAX_SAMPLE_SECONDS, Excerpt, Voice
from s2st.audio.endpoint import is_noisy
from s2st.audio.frames import to_power
from s2st.batch.job import Job
from s2st.batch.recognition import Piece
from s2st.diarisation.people import People
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.transform import Transforms
from s2st.pipeline.learning.keeping import free_name, loss_by_saving
from s2st.pipeline.learning.screening import main_language, rival_cause
from s2st.separation.cleaning import cleaned
from s2st.support import store
from s2st.support.arrays import Floats

CHUNK_SECONDS = 180  # of speech in one task. Chunks and tree are fixed, so the sums are too.
_FIRST_SECONDS = 60  # are enough for transforms to align with
_LIKELIHOOD_SECONDS = 20
_SPECTRUM_STEP = 8  # bins of 15.6 Hz

Sums = dict[tuple[str, str, str], Floats]  # by language, stream and order


def chosen(pieces: Sequence[Piece]) -> list[Piece]:
    """Give a cause to the pieces of all but the main speaker, and of their other languages."""
    people = People[Piece]()
    for piece in sorted(pieces, key=lambda piece: piece.seconds, reverse=True):
        if not piece.cause:
            people.add(piece, piece.voiceprint)
    if not people.all:
        return list(pieces)
    own, language = {id(piece) for piece in people.main.said}, main_language(people.main.said)

    def cause(piece: Piece) -> str | None:
        return piece.cause or rival_cause(piece.language == language, id(piece) in own)

    return [replace(piece, cause=cause(piece)) for piece in pieces]


def opening(pieces: Sequence[Piece], seconds: float) -> list[Piece]:
    """Return the first pieces that fit into so many seconds, and at least one."""
    ends = itertools.accumulate(piece.seconds for piece in pieces)
    return list(pieces[: max(sum(end <= seconds for end in ends), 1)])


def chunks(pieces: Sequence[Piece]) -> list[list[Piece]]:
    numbers = np.cumsum([piece.seconds for piece in pieces]) // CHUNK_SECONDS
    groups = itertools.groupby(zip(numbers, pieces, strict=True), key=lambda pair: pair[0])
    return [[piece for _, piece in group] for _, group in groups]


def first_transforms(
    job: Job, pieces: Sequence[Piece], language: str, profile: Profile
) -> Transforms:
    model = average_voice(language)
    statistics, guess = Statistics(model), first_guess(model, profile)
    for piece in opening(pieces, _FIRST_SECONDS):
        piece.load(job).add_to([statistics], guess)
    return estimate(statistics, profile.prior(model.scaling), METHODS["csmaplr"])


def _statistics(job: Job, language: str) -> list[Statistics]:
    return [Statistics(average_voice(code)) for code in dict.fromkeys((language, *job.targets))]


def _arrays(totals: Sequence[Statistics]) -> Sums:
    return {
        (statistics.model.language, name, order): array
        for statistics in totals
        for name, stream in statistics.streams.items()
        for order, array in vars(stream).items()
    }


def gather(job: Job, pieces: Sequence[Piece], language: str, transforms: Transforms) -> Sums:
    totals = _statistics(job, language)
    for piece in pieces:
        piece.load(job).add_to(totals, transforms)
    return {key: array.astype(np.float32) for key, array in _arrays(totals).items()}


def add(*parts: Sums) -> Sums:
    return {key: np.sum([part[key] for part in parts], axis=0) for key in parts[0]}


def _likelihood_gain(job: Job, voice: Voice, pieces: Sequence[Piece]) -> float:
    """Return the nats a frame by which the voice explains its speech better than the average."""
    unadapted, gain, frames = first_guess(voice.model(), Profile()), 0.0, 0
    for piece in opening(pieces, _LIKELIHOOD_SECONDS):
        for sign, transforms in ((-1, unadapted), (1, voice.transforms)):
            example = piece.load(job)
            gain += sign * example.align(transforms).log_likelihood
        frames += len(example.frames)
    return gain / frames


def _description(cepstrum: Floats, log_f0: float, variance: float) -> dict[str, Any]:
    """Take a (40,) mean mel-cepstrum, and the mean and variance of log F0."""
    decibels = 10 * np.log10(to_power(cepstrum[None], _SPECTRUM_STEP)[0])
    return {
        "pitch_hz": round(float(np.exp(log_f0)), 1),
        "pitch_spread_semitones": round(float(12 / np.log(2) * variance**0.5), 2),
        "spectrum_db": np.round(decibels - decibels.mean(), 1).tolist(),
    }


def _of_model(voice: Voice | None, statistics: Statistics) -> dict[str, Any]:
    """Describe how a voice would say what the speaker said."""
    moments = {}
    for name in ("spectrum", "pitch"):
        count = statistics.streams[name].first[:, 0, -1] + 1e-9
        mean, variance = (
            x[:, 0] for x in adapted_gaussians(name, np.arange(len(count)), statistics.model, voice)
        )
        centre = np.average(mean, axis=0, weights=count)
        moments[name] = centre, np.average(variance + (mean - centre) ** 2, axis=0, weights=count)
    return _description(moments["spectrum"][0], *np.ravel(moments["pitch"]))


def _excerpt(piece: Piece) -> Excerpt:
    samples = piece.utterance().samples
    speech = samples if piece.is_clean else cleaned(samples)
    return Excerpt.of(speech, piece.text, is_noisy(samples))


def finish(
    job: Job, pieces: Sequence[Piece], language: str, profile: Profile, sums: Sums, path: Path
) -> dict[str, Any]:
    """Write the voice, and return what the report says of it."""
    totals, seconds = _statistics(job, language), sum(piece.seconds for piece in pieces)
    for key, array in _arrays(totals).items():
        array[:] = sums[key]
    own, *others = (estimate_voice(each, profile, seconds, job.loader.method) for each in totals)
    kept = opening(pieces, MAX_SAMPLE_SECONDS)
    voice = replace(
        own,
        sample=tuple(map(_excerpt, kept)),
        mapped=tuple(others),
        prosody=own_prosody(language, (piece.load(job) for piece in kept)),
    )
    voice, set_aside = job.loader.prepared(voice), None
    if loss_by_saving(voice, path):
        set_aside = free_name(job.folder / "earlier" / path.name)
        store.write_bytes(set_aside, path.read_bytes(), private=True)
    voice.save(path)
    pitch = profile.mean("pitch")[0], profile.variance("pitch")[0]
    return {
        "earlier_voice": set_aside and set_aside.relative_to(job.folder).as_posix(),
        "likelihood_gain": round(_likelihood_gain(job, voice, pieces), 2),
        "before": _of_model(None, totals[0]),
        "after": _of_model(voice, totals[0]),
        "real": _description(profile.mean("spectrum"), *pitch),
    }
