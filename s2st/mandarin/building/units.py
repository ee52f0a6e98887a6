"""The `units` inventory: training the trajectory model and the trees, and labelling the corpus."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from s2st.adaptation.example import Example
from s2st.hsmm.model import STATES
from s2st.hsmm.syllables import syllable_phones
from s2st.mandarin.inventory import Units
from s2st.mandarin.joining import segments, trajectory
from s2st.mandarin.joining.trajectory import STEP, Trajectories
from s2st.mandarin.prosody import cart, script
from s2st.mandarin.prosody.measuring import decibels
from s2st.support import progress
from s2st.support.arrays import Bools, Floats, Ints
from s2st.tts.hsmm.timing import whole_frames

_ROUNDS, _STEPS = 4, 20
_TRAINING_FRAMES = 60_000  # ten minutes are plenty for some 700 parameters
_LEAF_SIZE = 15


@dataclass
class _Labelled:
    """One utterance, as N segments that cover its T frames of 10 ms."""

    example: Example
    slots: Ints  # (S, 4) the kind in each slot of each syllable
    kinds: Ints  # (N,) those that are not 0, with silences between
    edges: Ints  # (N + 1,)
    observed: Floats  # (T, 15)
    voiced: Bools  # (T,)

    def segment(self) -> Ints:
        return np.repeat(self.kinds, np.diff(self.edges))

    def refine(self, model: Trajectories) -> None:
        # The model knows nothing of level, so the HSMMs know better where a silence ends.
        fixed = np.pad(self.kinds[:-1] * self.kinds[1:] == 0, 1, constant_values=True)
        self.edges = trajectory.refined(
            model, self.observed, self.voiced, self.kinds, self.edges, fixed
        )


def is_mandarin(example: Example) -> bool:
    return all(syllable.name for word in example.words for syllable in word.syllables)


def _labelled(example: Example) -> _Labelled:
    """Start from the HSMMs' boundaries. A rhyme is cut after the third of its five states."""
    slots = segments.kinds_of([phones for word in example.words for phones in word.split()])
    kinds, states = list[int](), [0]
    phones = syllable_phones(example.words, example.contexts)
    for own, first, end in zip(slots, STATES * phones[:, 0], STATES * phones[:, 2], strict=True):
        if first > states[-1]:  # a silence comes before it
            kinds.append(0)
            states.append(first)
        kinds += list(own[own > 0])
        ends_before_rhyme = range(first + STATES, end, STATES)
        states += [*ends_before_rhyme, end - 2, end]
    if states[-1] < len(example.boundaries) - 1:
        kinds.append(0)
        states.append(len(example.boundaries) - 1)
    lengths = whole_frames(np.diff(example.boundaries[states]) / STEP)
    edges = np.append(0, np.cumsum(lengths))
    rows = np.minimum(STEP * np.arange(edges[-1]), len(example.frames) - 1)
    observed = trajectory.observed_cepstra(example.frames.cepstrum[rows])
    return _Labelled(example, slots, np.array(kinds), edges, observed, example.frames.voiced[rows])


def _train(corpus: Sequence[_Labelled]) -> Trajectories:
    every = 1 + sum(len(each.voiced) for each in corpus) // _TRAINING_FRAMES
    chosen, targets = corpus[::every], segments.first_targets()
    observed = np.concatenate([each.observed for each in chosen])
    voiced = np.concatenate([each.voiced for each in chosen])
    model = Trajectories(
        targets,
        np.full_like(targets, 200),
        np.array([0.3, 0.95]),
        np.zeros(trajectory.ORDER),
        np.ones((len(targets), trajectory.ORDER)),
    )
    for number in progress.track(range(_ROUNDS), "Trajectories", _ROUNDS):
        data = observed, np.concatenate([each.segment() for each in chosen]), voiced
        model = trajectory.climb(trajectory.with_residuals(model, *data), *data, _STEPS)
        model = trajectory.with_residuals(model, *data)
        if number > 0:  # the first round's model is too rough to move boundaries by
            for each in corpus if number == _ROUNDS - 1 else chosen:
                each.refine(model)
    return model


def _units(each: _Labelled, model: Trajectories) -> tuple[Floats, Ints, Floats, Floats]:
    """Return (S, 4, 21) features, (S, 4) lengths in frames, (S,) pauses after, and the frames."""
    frames, kind, used = each.example.frames, each.segment(), each.slots > 0
    rows = np.minimum(np.arange(STEP * len(kind)), len(frames) - 1)
    pitch = frames.log_f0[rows[::STEP], None]
    energy = decibels(frames.cepstrum[rows[::STEP]])[:, None]
    tracks = model.resonances(kind), model.bandwidths[kind], pitch, energy
    sizes = STEP * np.diff(each.edges)
    columns = [x for track in tracks for x in segments.summaries(track, each.edges)]
    features, lengths = np.zeros((*used.shape, segments.FEATURES)), np.zeros(used.shape, np.int64)
    features[used] = np.column_stack([*columns, sizes])[each.kinds > 0]
    lengths[used] = sizes[each.kinds > 0]
    lasts = np.flatnonzero(each.kinds)[np.cumsum(used.sum(axis=1)) - 1]
    pause = np.append(sizes * (each.kinds == 0), 1)[lasts + 1]
    spoken_rows = rows[np.repeat(kind > 0, STEP)]
    return features, lengths, pause, frames.table()[spoken_rows].astype(np.float16)


def _padded(rows: Sequence[Floats | Ints]) -> Any:
    """Stack rows of different lengths, filling each up with -1."""
    size = max(map(len, rows))
    return np.array([np.pad(row, (0, size - len(row)), constant_values=-1) for row in rows])


def assemble(examples: Sequence[Example]) -> Units:
    corpus = list(map(_labelled, examples))
    model = _train(corpus)
    columns = zip(*(_units(each, model) for each in corpus), strict=True)
    features, lengths, pause, frames = map(np.concatenate, columns)
    text = script.joined([script.read(example.words) for example in examples])
    slots = np.concatenate([each.slots for each in corpus])
    asked = segments.answers(text, slots, pause)[slots > 0]
    grown = [
        cart.grow(asked, column[:, None], _LEAF_SIZE, min_gain=4)
        for column in features[slots > 0, segments.PROSODIC].T
    ]
    ends = np.cumsum(lengths).reshape(lengths.shape)
    return Units(
        base=text.base,
        tone=text.tone,
        continues=np.roll(pause, 1) == 0,
        edges=np.column_stack([ends[:, 0] - lengths[:, 0], ends]),
        features=features.astype(np.float32),
        frames=frames,
        targets=model.targets,
        bandwidths=model.bandwidths,
        questions=_padded([tree.question for tree, _ in grown]),
        children=_padded([tree.child for tree, _ in grown]),
        values=_padded([means[:, 0] for _, means in grown]),
    )
