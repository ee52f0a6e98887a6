"""The `units` engine: syllables chosen from a corpus, moved toward their targets, and vocoded."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from s2st.adaptation.voice import Voice
from s2st.audio.frames import FRAME_RATE, Frames
from s2st.audio.vocoders.synthesis import load_vocoder
from s2st.hsmm.catalogue import average_voice
from s2st.mandarin import imposing, melody
from s2st.mandarin.inventory import Units
from s2st.mandarin.joining import search, segments, trajectory
from s2st.mandarin.joining.segments import DURATION, ENERGY, F0, F0_CHANGE, PROSODIC, SLOTS
from s2st.mandarin.prosody import script
from s2st.mandarin.prosody.measuring import POSITIONS
from s2st.mandarin.prosody.protocol import B1, B3, PITCH_SPREAD, Prosody
from s2st.mandarin.prosody.script import COMMA, FINALS, LANGUAGE, MANNER, Script
from s2st.mandarin.recorded import ANOTHER_TONE, IN_PARTS, SYNTHETIC, RecordedEngine, layout
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options
from s2st.support.arrays import Bools, Floats, Ints
from s2st.text.phonetics.contexts import Word
from s2st.tts.hsmm.parameters import pitch_range
from s2st.tts.hsmm.timing import ELASTICITY, PAUSE_SECONDS, stretched, whole_frames

# Of each feature's squared error in standard units: resonances, their changes, bandwidths, their
# changes; then F0, its change, energy, its change, and duration.
_WEIGHTS = np.array([*[1.0] * 4, *[0.3] * 4, *[0.1] * 8, 1, 0.5, 1, 0.3, 1.5]) / 10
_JOIN_COST = 2.5
_MOST_CANDIDATES = 200
_WHOLE, _INITIAL, _FINAL = np.array([[1, 1, 1, 1], [1, 0, 0, 0], [0, 1, 1, 1]], bool)
_SLOT_ELASTICITY = np.array([ELASTICITY[k] for k in ("consonant", "consonant", "vowel", "vowel")])
_JOIN_FRAMES = 3
_OWN_MELODY = 0.6  # the share of a unit's own pitch movement that stays: it carries likeness
_SILENCE = -12.0  # nepers


@dataclass(frozen=True)
class Piece:
    """A position of the search: some slots of one syllable."""

    syllable: int
    slots: Bools  # (4,)
    candidates: Ints


class UnitsEngine(RecordedEngine):
    """Unless it may `modify` its units, it joins them as they are, as the paper does."""

    name = "units"
    _inventory: Units

    def __init__(
        self, options: Options, loaded: LoadedModels | None = None, modify: bool = True
    ) -> None:
        super().__init__(options)
        self._vocoder, self._prosody = load_vocoder(options.vocoder), options.prosody
        self._modify = modify
        units = self._inventory
        self._scale = _WEIGHTS / (units.features[np.diff(units.edges) > 0].var(axis=0) + 1e-9)

    def _targets(self, text: Script, kinds: Ints) -> Floats:
        """Return (S, 4, 21): prosody by the trees, then resonances by the trajectory model."""
        units, targets = self._inventory, np.zeros((len(text), SLOTS, segments.FEATURES))
        asked = segments.answers(text, kinds, np.zeros(len(text))).reshape(kinds.size, -1)
        trees = zip(units.trees(), units.values, strict=True)
        predicted = [values[tree.leaves(asked)] for tree, values in trees]
        targets[..., PROSODIC] = np.column_stack(predicted).reshape(len(text), SLOTS, -1)
        used = (kinds > 0) | (np.arange(SLOTS) >= 2)
        targets[..., DURATION] = used * np.maximum(targets[..., DURATION], 1)
        lengths = whole_frames(targets[used, DURATION] / trajectory.STEP)
        kind, edges = np.repeat(kinds[used], lengths), np.append(0, np.cumsum(lengths))
        resonances = segments.summaries(trajectory.smoothed(units.targets[kind]), edges)
        bandwidths = segments.summaries(units.bandwidths[kind], edges)
        targets[used, : PROSODIC.start] = np.hstack([*resonances, *bandwidths])
        return targets

    def _pieces(self, text: Script, stand_ins: Counter[str]) -> list[Piece]:
        units, pieces = self._inventory, []
        initials, finals = np.divmod(units.base, len(FINALS))
        for i, base in enumerate(text.base):
            same = units.base == base
            onsets, rests = initials == text.initial[i], finals == text.final[i]
            in_tone, has_initial = same & (units.tone == text.tone[i]), bool(text.initial[i])
            if in_tone.any():
                found = [(_WHOLE, in_tone)]
            elif same.any():
                found = [(_WHOLE, same)]
                stand_ins[ANOTHER_TONE] += 1
            elif rests.any() and (onsets.any() or not has_initial):
                found = [(_INITIAL, onsets), (_FINAL, rests)] if has_initial else [(_FINAL, rests)]
                stand_ins[IN_PARTS] += 1
            else:
                found = []
                stand_ins[SYNTHETIC] += 1
            pieces += [Piece(i, slots, np.flatnonzero(rows)) for slots, rows in found]
        return pieces

    def choose(self, words: Sequence[Word], stand_ins: Counter[str]) -> tuple[Floats, Ints]:
        """Return (S, 4, 21) targets, and the (S, 4) unit of each slot, or -1 for the HSMMs."""
        text, units = script.read(words), self._inventory
        syllables = [phones for word in words for phones in word.split()]
        targets = self._targets(text, segments.kinds_of(syllables))
        pieces, chosen = self._pieces(text, stand_ins), np.full((len(text), SLOTS), -1)
        candidates, costs = [], []
        for piece in pieces:
            slots = piece.slots & (targets[piece.syllable, :, DURATION] > 0)
            gaps = (units.features[piece.candidates] - targets[piece.syllable])[:, slots]
            cost = (gaps**2 @ self._scale).sum(axis=1)
            best = np.argsort(cost)[:_MOST_CANDIDATES]
            candidates.append(piece.candidates[best])
            costs.append(cost[best])
        path = search.select(candidates, costs, units.continues, _JOIN_COST) if pieces else []
        for piece, unit in zip(pieces, path, strict=True):
            chosen[piece.syllable, piece.slots] = unit
        return targets, chosen

    def _planned(self, text: Script, targets: Floats, voice: Voice, rate: float) -> Prosody:
        """Turn the trees' values for each segment into prosody for each syllable."""
        lengths = targets[:, 1:, DURATION]
        ends = np.cumsum(lengths, axis=1)
        times = POSITIONS * ends[:, -1:]
        slot = (times[..., None] > ends[:, None]).sum(axis=2)
        level = np.take_along_axis(targets[:, 1:, F0], slot, axis=1)
        change = np.take_along_axis(targets[:, 1:, F0_CHANGE], slot, axis=1)
        middle = np.take_along_axis(ends - lengths / 2, slot, axis=1)
        contour = level + change * (times - middle) / trajectory.STEP
        mean, spread = pitch_range(average_voice(LANGUAGE), self._own)
        contour = (ndimage.gaussian_filter1d(contour, 1, axis=1) - mean) * PITCH_SPREAD / spread
        seconds = np.array([
            targets[..., DURATION].sum(axis=1) / FRAME_RATE,
            (text.juncture == COMMA) * PAUSE_SECONDS["phrase"],
        ])  # fmt: skip
        elasticity = np.array([[1], [ELASTICITY["pause"]]])
        duration, pause = stretched(seconds, elasticity, seconds.sum() / rate)
        energy = targets[:, 1:, ENERGY].max(axis=1, where=lengths > 0, initial=-200)
        found = Prosody(contour, duration, energy, pause, np.where(pause > 0, B3, B1))
        return melody.in_voice(found, voice)

    def _cut(self, units: Ints, wanted: Floats, length: int | None) -> tuple[Floats, int]:
        """Return (n, 43) frames of (4,) slots' units, and where the final starts in them.

        Given a `length`, each slot also goes halfway to its (4,) `wanted` share of it.
        """
        edges, slots = self._inventory.edges, np.flatnonzero(units >= 0)
        starts = edges[units[slots], slots]
        own = np.diff(edges[units[slots]])[np.arange(len(slots)), slots]
        slots, starts, own = slots[own > 0], starts[own > 0], own[own > 0]
        sizes = own
        if length is not None:
            blend = np.sqrt(own * np.maximum(wanted[slots], 1))
            sizes = whole_frames(stretched(blend, _SLOT_ELASTICITY[slots], length))
        rows = [
            start + (np.arange(size) + 0.5) * count // size
            for start, count, size in zip(starts, own, sizes, strict=True)
        ]
        frames = self._inventory.frames[np.concatenate(rows).astype(int)].astype(float)
        return frames, int(sizes[0] * (slots[0] == 0))

    def sentence(
        self, words: Sequence[Word], voice: Voice, rate: float, stand_ins: Counter[str]
    ) -> Floats:
        text = script.read(words)
        targets, chosen = self.choose(words, stand_ins)
        if self._prosody:
            prosody = melody.plan(self._prosody, words, voice, rate)
        else:
            prosody = self._planned(text, targets, voice, rate)
        ends, length = layout(prosody, rate)
        if (chosen[:, -1] < 0).any():
            frames, spare_spans = self._by_hsmms(words, prosody, rate)
            spare = frames.table()
        parts, spans, at = [], [], 0
        for i, gap in enumerate(ends[:, 0] - np.append(0, ends[:-1, 1])):
            if chosen[i, -1] < 0:
                start, final, end = spare_spans[i]
                own, onset = spare[start:end], final - start
            else:
                size = ends[i, 1] - ends[i, 0] if self._modify else None
                own, onset = self._cut(chosen[i], targets[i, :, DURATION], size)
            parts += [_silence(own[0], gap), own]
            spans.append(at + gap + np.array([0, onset, len(own)]))
            at += gap + len(own)
        frames = Frames.of(np.vstack([*parts, _silence(own[-1], length - ends[-1, 1])]))
        if self._modify:
            moved = _modified(frames, np.array(spans), chosen, MANNER[text.initial], prosody)
            right_tone = (self._inventory.tone[chosen[:, -1]] == text.tone) & (chosen[:, -1] >= 0)
            frames = _with_own_melody(moved, frames, np.array(spans)[right_tone])
        return self._vocoder(frames)


def _silence(neighbour: Floats, length: int) -> Floats:
    """Return (length, 43) unvoiced frames, too weak to hear, with a (43,) neighbour's spectrum."""
    frames = np.tile(neighbour, (length, 1))
    frames[:, 0], frames[:, -1] = _SILENCE, 0
    return frames


def _modified(frames: Frames, spans: Ints, chosen: Ints, manner: Ints, prosody: Prosody) -> Frames:
    """Give the syllables at (S, 3) spans their pitch and energy, and smooth the joins."""
    near, voiced = np.zeros(len(frames)), frames.voiced.copy()
    follows_another_unit = chosen[1:, 0] != chosen[:-1, -1] + 1
    is_in_parts = chosen[:, 0] != chosen[:, -1]
    near[spans[1:, 0][follows_another_unit]] = 1
    near[spans[is_in_parts, 1]] = 1
    near[spans[-1, 2]] = 1
    window = np.hanning(2 * _JOIN_FRAMES + 3)
    near = np.minimum(np.convolve(near, window, "same"), 1)[:, None]  # how near a join each is
    smooth = ndimage.gaussian_filter1d(frames.cepstrum, _JOIN_FRAMES / 2, axis=0)
    # Creak leaves holes in a vowel's voicing, where the new pitch should go on.
    for (start, final, end), kind in zip(spans, manner, strict=True):
        voiced[start if kind == 1 else final + 2 : end - 2] = True
    noise = np.where(frames.voiced[:, None], frames.aperiodicity, -6.0)
    cepstrum = near * smooth + (1 - near) * frames.cepstrum
    joined = replace(frames, cepstrum=cepstrum, voiced=voiced, aperiodicity=noise)
    return imposing.imposed(joined, spans, prosody)


def _with_own_melody(moved: Frames, original: Frames, spans: Ints) -> Frames:
    """Give the syllables at (n, 3) spans a part of their own pitch back, at the new level."""
    own = np.zeros(len(moved), bool)
    for start, _, end in spans:
        own[start:end] = original.voiced[start:end]
    if not own.any():
        return moved
    gap = original.log_f0 - moved.log_f0
    gap = np.clip(gap - np.median(gap[own]), -0.3, 0.3) * own
    return replace(moved, log_f0=moved.log_f0 + _OWN_MELODY * ndimage.gaussian_filter1d(gap, 1.5))
