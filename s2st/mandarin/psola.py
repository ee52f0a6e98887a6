"""The `psola` engine: one recording of each syllable, bent to the prosody model's will."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from s2st.adaptation.estimation import shared_transform
from s2st.adaptation.prosody import model_for
from s2st.adaptation.voice import Voice
from s2st.audio.frames import HOP, SPEECH_RMS
from s2st.audio.vocoders.analysis import speech_level
from s2st.audio.vocoders.world import world
from s2st.mandarin import imposing, melody
from s2st.mandarin.inventory import Syllables
from s2st.mandarin.joining import overlap_add
from s2st.mandarin.prosody import script
from s2st.mandarin.prosody.script import FINALS, MANNER
from s2st.mandarin.recorded import IN_PARTS, SYNTHETIC, RecordedEngine, layout
from s2st.models.loaded import LoadedModels
from s2st.models.options import Options
from s2st.support.arrays import Bools, Floats, Ints
from s2st.text.phonetics.contexts import Word

# By manner: the share of a syllable that its initial takes, and that of the initial that is silent.
_INITIAL_SHARE = np.array([0, 0.25, 0.22, 0.42, 0.33, 0.46, 0.44])
_CLOSURE_SHARE = np.array([0, 0, 0.7, 0.25, 0.35, 0.2, 0])
_ONSET_SAMPLES = 800  # of a final keep their speed, for they tell which consonant came before
_FADE_SAMPLES = 120
_PEAK_RMS = 1.5 * SPEECH_RMS


def _with_usual_prosody(voice: Voice) -> Voice:
    """Keep a voice's sound alone: syllables read one by one say nothing of rhythm."""
    stream = voice.model().streams["duration"]
    unchanged = voice.profile.prior(voice.model().scaling)["duration"]
    transforms = voice.transforms | {"duration": shared_transform(stream, unchanged, unchanged)}
    profile = replace(voice.profile, pauses=np.zeros(2))
    return replace(voice, transforms=transforms, profile=profile, prosody=None)


class PsolaEngine(RecordedEngine):
    name = "psola"
    _inventory: Syllables

    def __init__(self, options: Options, loaded: LoadedModels) -> None:
        super().__init__(options)
        self._own = _with_usual_prosody(self._own)
        self._prosody = model_for(script.LANGUAGE, options.prosody)
        self._samples = self._inventory.samples / np.float32(32768)

    def _units(self, base: int) -> tuple[int, int] | None:
        """Return the units that give a syllable its initial and its final."""
        known = self._inventory.base
        initial, final = divmod(base, len(FINALS))
        initials, finals = np.divmod(known, len(FINALS))
        has_initial, has_final = (initials == initial) | (initial == 0), finals == final
        if not (has_initial.any() and has_final.any()):
            return None

        def best(eligible: Bools, preferred: Bools) -> int:
            return int((eligible * (1 + preferred + 2 * (known == base))).argmax())

        # The best stand-ins have a final that starts alike, and an initial of the same manner.
        starts_alike = np.array([name[0] == FINALS[final][0] for name in FINALS])[finals]
        same_manner = MANNER[initials] == MANNER[initial]
        return best(has_initial, starts_alike), best(has_final, same_manner)

    def _syllable(self, units: tuple[int, int], manner: int, span: Ints, log_f0: Floats) -> Floats:
        """Return the samples of a syllable at a (3,) span of frames, under (T,) pitch."""
        edges = self._inventory.edges
        _, middle, size = HOP * (span - span[0])
        pitch, output = log_f0[span[0] :], np.zeros(size)
        start, final, _ = edges[units[0]]
        marks = self._inventory.marks_of(units[0])
        if manner == 1:
            warp = np.array([[0, middle], [max(start, final - 2 * middle), final]])
            overlap_add.add_voiced(output, self._samples, marks, warp, pitch)
        elif manner and final > start:
            length = min(round(middle * (1 - _CLOSURE_SHARE[manner])), 2 * (final - start))
            noise = overlap_add.unvoiced(self._samples[start:final], length)
            output[middle - length : middle] = noise
        _, final, end = edges[units[1]]
        onset = min(_ONSET_SAMPLES, (size - middle) // 3, (end - final) // 3)
        warp = np.array([[middle, middle + onset, size], [final, final + onset, end]])
        marks = self._inventory.marks_of(units[1])
        overlap_add.add_voiced(output, self._samples, marks, warp, pitch)
        return output

    def sentence(
        self, words: Sequence[Word], voice: Voice, rate: float, stand_ins: Counter[str]
    ) -> Floats:
        prosody, text = melody.plan(self._prosody, words, voice, rate), script.read(words)
        ends, length = layout(prosody, rate)
        manner = MANNER[text.initial]
        finals = ends[:, 0] + np.rint(np.diff(ends)[:, 0] * _INITIAL_SHARE[manner]).astype(int)
        spans = np.insert(ends, 1, finals, axis=1)
        log_f0 = imposing.pitch_track(prosody.contour, spans, length)
        output = np.zeros(length * HOP)
        chosen = list(map(self._units, text.base))
        if None in chosen:
            frames, own_spans = self._by_hsmms(words, prosody, rate)
            spare, spare_spans = world(frames), HOP * own_spans
        gains = np.exp(imposing.energy_changes(np.zeros(len(text)), prosody.energy))
        for i, (units, span) in enumerate(zip(chosen, spans, strict=True)):
            if units is None:
                stand_ins[SYNTHETIC] += 1
                sound = spare[spare_spans[i, 0] :][: HOP * (span[2] - span[0])].copy()
            else:
                if self._inventory.base[units[1]] != text.base[i]:
                    stand_ins[IN_PARTS] += 1
                sound = self._syllable(units, manner[i], span, log_f0)
            edge = np.minimum(np.arange(len(sound)), np.arange(len(sound))[::-1]) + 1
            fade = np.minimum(edge / _FADE_SAMPLES, 1)
            sound *= fade * _PEAK_RMS / max(speech_level(sound), 1e-4)
            output[HOP * span[0] :][: len(sound)] += gains[i] * sound
        return output
