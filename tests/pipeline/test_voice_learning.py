from types import SimpleNamespace

import numpy as np
import pytest

from s2st.adaptation.adapter import rough_voice
from s2st.audio.endpoint import Utterance
from s2st.hsmm.catalogue import average_voice
from s2st.pipeline.learning import background as learning
from s2st.pipeline.stages.heard import Heard
from tests import speech


class Learner:
    seconds = 0

    def add(self, heard):
        self.seconds += heard.utterance.seconds

    def voice(self):
        return SimpleNamespace(seconds=self.seconds, language="en")

    finish = voice


@pytest.mark.parametrize(("moves_until", "learnt"), [(0, 110), (180, 200), (999, 300)])
def test_learning_stops_once_the_voice_has_settled(monkeypatch, moves_until, learnt):
    monkeypatch.setattr(learning, "movement", lambda _, new: new.seconds < moves_until)
    said = [Heard.known(Utterance(np.zeros(160000, np.float32), 0), "Yes.", "en")] * 60
    background = learning.BackgroundLearner(Learner(), lambda voice: voice.seconds)
    assert len(list(background.following(said))) == len(said)
    assert background.voice() == learnt


def test_another_speaker_is_a_large_movement_and_the_same_is_none():
    low, high = (
        rough_voice(speech.spoken(speech.ENGLISH[0], "en", who), average_voice("en"))
        for who in (speech.LOW, speech.HIGH)
    )
    assert learning.movement(low, low) == 0
    assert learning.movement(low, high) > learning._SETTLED
