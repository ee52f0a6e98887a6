"""Mandarin's prosody hook: all that the core knows of its prosody models."""

from collections.abc import Iterable, Sequence

from s2st.adaptation.example import Example
from s2st.adaptation.voice import OwnProsody, Voice
from s2st.audio.frames import Frames
from s2st.mandarin import imposing, melody
from s2st.mandarin.prosody import measuring, shipped
from s2st.mandarin.prosody.protocol import BREAKS
from s2st.text.phonetics.contexts import Word


class MandarinProsody:
    def learn(self, examples: Iterable[Example]) -> OwnProsody:
        return shipped.adapted([measuring.measure_example(example) for example in examples])

    def fits(self, own: OwnProsody) -> bool:
        return shipped.fits(own)

    def frames(self, model: str, words: Sequence[Word], voice: Voice | None, rate: float) -> Frames:
        prosody = melody.plan(model, words, voice, rate)
        return imposing.generate(words, voice, rate, prosody)[0]

    def breaks(
        self, model: str, words: Sequence[Word], voice: Voice | None, rate: float
    ) -> list[str]:
        return [BREAKS[kind] for kind in melody.plan(model, words, voice, rate).breaks]


HOOK = MandarinProsody()
