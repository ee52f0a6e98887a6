"""One round of speaker-adaptive training: the moments of every phone, then tied Gaussians."""

import functools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from s2st.adaptation.estimation import estimate_stream, shared_transform
from s2st.adaptation.methods import TRAINING
from s2st.adaptation.regression_tree import regression_classes
from s2st.adaptation.statistics import Statistics, duration_products
from s2st.hsmm.alignment import Alignment, align, hard_alignment
from s2st.hsmm.clustering import Growth, gaussians, grow_tree, join
from s2st.hsmm.model import ACOUSTIC, SHAPES, STATES, STREAMS, Model, Scaling, Stream
from s2st.hsmm.observations import Observations, observe
from s2st.hsmm.transform import Transform, Transforms
from s2st.hsmm.tree import Forest, Questions
from s2st.support.arrays import Floats, Ints
from s2st.support.machine import cores
from s2st.text.phonetics.contexts import PHONE
from s2st.training.corpus import Clip

# The leaf limits keep a model under 10 MB. Streams of one dimension get a larger penalty:
# their frames are so alike that plain MDL gives each syllable a leaf of its own.
# The spectrum gets a smaller one, which sounds less muffled; at 0.12 it fits the noise.
_GROWTH = {
    "spectrum": Growth(0.35, 8, 2400),
    "pitch": Growth(2.5, 20, 1500),
    "aperiodicity": Growth(3.0, 20, 400),
    "duration": Growth(1.0, 15, 2500),
}
_REGRESSION_DEPTH = {"spectrum": 4, "pitch": 2, "aperiodicity": 2, "duration": 1}


@dataclass
class Labelled:
    clip: Clip
    contexts: Ints  # (P, columns)
    boundaries: Ints  # (5P + 1,) moved by each round
    first_row: int  # of its phones, in the tables of the whole corpus


@dataclass
class Speaker:
    clips: list[Labelled]
    prior: dict[str, Floats]  # (B, D, D + 1) for each stream
    root: dict[str, Floats]  # the latest global transform, which outlives a change of classes


def empty_moments(phones: int) -> dict[str, Floats]:
    """Return each stream's table (trees, phones, K), in the layout of `hsmm.clustering`."""
    tables = {}
    for name, (blocks, size) in SHAPES.items():
        trees = STATES if name in ACOUSTIC else 1
        tables[name] = np.zeros((trees, phones, 1 + blocks * (2 * size + 1)), np.float32)
    return tables


@dataclass(frozen=True)
class Gathered:
    """What a round found out about one speaker, perhaps on another machine."""

    log_likelihood: float
    variances: Floats  # (clips, 40) of the normalised mel-cepstra
    root: dict[str, Floats]
    boundaries: list[Ints]  # of each clip
    moments: dict[str, Floats]  # of the speaker's phones, clip after clip

    def keep(self, speaker: Speaker, moments: dict[str, Floats]) -> None:
        """Update the speaker and the whole corpus's tables."""
        speaker.root = self.root
        for item, boundaries in zip(speaker.clips, self.boundaries, strict=True):
            item.boundaries = boundaries
        rows = np.concatenate([c.first_row + np.arange(len(c.contexts)) for c in speaker.clips])
        for name, table in self.moments.items():
            moments[name][:, rows] = table


def gather(speaker: Speaker, model: Model | None, scaling: dict[str, Scaling]) -> Gathered:
    """Align a speaker, estimate their transforms, and take the moments of their phones."""
    moments, rows = empty_moments(sum(len(item.contexts) for item in speaker.clips)), slice(0, 0)
    if model is None:
        alignments = [hard_alignment(item.boundaries) for item in speaker.clips]
        transforms = {name: Transform(prior[None]) for name, prior in speaker.prior.items()}
    else:
        alignments, transforms = _adapt(speaker, model)
    variances = []
    for item, alignment in zip(speaker.clips, alignments, strict=True):
        observations = observe(item.clip.frames(), scaling)
        rows = slice(rows.stop, rows.stop + len(item.contexts))
        for name in STREAMS:
            trees = len(moments[name])
            classes = np.zeros(trees * len(item.contexts), np.int64)
            if model is not None:
                classes[:] = model.streams[name].regression_class[alignment.leaves[name]]
            if name in ACOUSTIC:
                table = _acoustic_moments(observations[name], alignment, transforms[name], classes)
            else:
                table = _duration_moments(alignment, scaling[name], transforms[name], classes)
            moments[name][:, rows] = table.reshape(len(item.contexts), trees, -1).transpose(1, 0, 2)
        variances.append(_static_variance(moments["spectrum"][:, rows], item.contexts))
    total = sum(alignment.log_likelihood for alignment in alignments)
    boundaries = [alignment.boundaries for alignment in alignments]
    return Gathered(total, np.array(variances), speaker.root, boundaries, moments)


def _static_variance(moments: Floats, contexts: Ints) -> Floats:
    """Return the (40,) variance of a clip's mel-cepstra, from its (5, P, K) spectral moments."""
    speech = moments[:, contexts[:, PHONE] > 0].sum(axis=(0, 1))
    _, variance, _ = gaussians(speech[None], SHAPES["spectrum"][0])
    return np.asarray(variance[0, 0])


def _adapt(speaker: Speaker, model: Model) -> tuple[list[Alignment], Transforms]:
    transforms = {
        name: shared_transform(stream, speaker.root[name], speaker.prior[name])
        for name, stream in model.streams.items()
    }
    statistics, alignments = Statistics(model), []
    for item in speaker.clips:
        observations = observe(item.clip.frames(), model.scaling)
        alignments.append(align(model, transforms, observations, item.contexts, item.boundaries))
        statistics.add(observations, alignments[-1])
    for name, stream in model.streams.items():
        transforms[name], speaker.root[name] = estimate_stream(
            stream, statistics.streams[name], speaker.prior[name], TRAINING, TRAINING.caution[name]
        )
    return alignments, transforms


def _acoustic_moments(
    observed: Observations, alignment: Alignment, transform: Transform, classes: Ints
) -> Floats:
    """Return (S, K) for states of the given (S,) classes."""
    state, frame = alignment.state, alignment.frame
    values = transform.normalise(observed.values)[:, frame, classes[state]].transpose(1, 0, 2)
    present = observed.present[frame][..., None]
    terms = np.concatenate([present, present * values, present * values**2], axis=2)
    entries = np.arange(len(state))
    weights = sparse.csr_array((alignment.weight, (state, entries)), (len(classes), len(state)))
    return np.column_stack([weights.sum(axis=1), weights @ terms.reshape(len(state), -1)])


def _duration_moments(
    alignment: Alignment, scaling: Scaling, transform: Transform, classes: Ints
) -> Floats:
    """Return (P, K) for phones of the given (P,) classes."""
    outer, w = duration_products(alignment, scaling), transform.matrix[classes, :, 0]
    first = np.einsum("pbi,pbi->pb", w, outer[..., 1])
    second = np.einsum("pbi,pbij,pbj->pb", w, outer, w)
    terms = np.stack([np.ones_like(first), first, second], axis=2).reshape(len(first), -1)
    return np.column_stack([np.ones(len(first)), terms])


def grow_forests(
    contexts: Ints, moments: dict[str, Floats], questions: Questions
) -> dict[str, Forest]:
    """Cluster the (N, columns) contexts of the whole corpus, for each stream and state.

    This stays in threads of one process, for the tables are too large to send around.
    """

    def grow(name: str, table: Floats) -> Forest:
        return grow_tree(contexts, table, SHAPES[name][0], questions, _GROWTH[name])

    with ThreadPoolExecutor(min(cores(), 8)) as pool:
        growing = {name: pool.map(functools.partial(grow, name), moments[name]) for name in STREAMS}
        return {name: join(list(trees)) for name, trees in growing.items()}


def tie(name: str, forest: Forest, leaves: Ints, tables: Sequence[Floats] | Floats) -> Stream:
    """Pool (trees, N, K) moments into the (N * trees,) leaves that their contexts reach."""
    size, trees = len(forest.question) + len(forest.roots), len(forest.roots)
    pooled = np.zeros((size, tables[0].shape[1]))
    for tree, table in enumerate(tables):
        entries = (np.ones(len(table)), (leaves[tree::trees], np.arange(len(table))))
        pooled += sparse.csr_array(entries, (size, len(table))) @ table
    mean, variance, weight = gaussians(pooled, SHAPES[name][0])
    pause = np.isin(np.arange(size), ~forest.children[forest.roots, 1])
    voiced_share = pooled[:, 1]
    classes = regression_classes(mean, voiced_share, pause, _REGRESSION_DEPTH[name])
    mean, variance, weight = (x.astype(np.float32) for x in (mean, variance, weight))
    return Stream(forest, mean, variance, weight, pooled[:, 0], classes)
