import itertools

import numpy as np
import pytest

from s2st.live.events import Failed
from s2st.live.interpreting.interpreter import Conclude, Speak, Translate, Translation
from s2st.live.interpreting.pacing import Pacer, without_outer_silence
from s2st.live.interpreting.playout import spoken_form
from s2st.live.interpreting.translation import translate
from s2st.live.recognition.transcriber import Stop
from s2st.live.words import Ended
from s2st.mt.protocol import Result
from tests.live.script import Run, Translator, settings, shout

LONG = "We walked along the quiet streets of the town, and nobody saw us leave with the old boat."


def test_clauses_are_spoken_while_the_speech_goes_on_each_after_what_was_spoken_before():
    run = Run().play(f"{LONG} 1").wait(1)
    assert " ".join(run.spoken) == LONG.upper()
    assert len(run.spoken) >= 3
    assert run.times(Speak)[0] < 3.5
    assert not {text.split()[-1] for text in run.spoken} & {"THE", "OF", "AND"}
    last = run.of(Translate)[-1]
    assert (last.source, last.spoken) == (LONG, " ".join(run.spoken[:-1]))
    assert [spoken_form(speak)[-1] for speak in run.of(Speak)][-3:] == [",", ",", "."]
    (conclusion,) = run.of(Conclude)
    assert conclusion.translation == LONG.upper()


def test_the_paces_trade_delay_for_whole_sentences():
    runs = [Run(settings(pace)).play(f"{LONG} 1") for pace in ("eager", "balanced", "sentence")]
    eager, balanced, sentence = (run.times(Speak)[0] for run in runs)
    assert eager < balanced < sentence
    assert runs[2].spoken == [LONG.upper()]


def test_a_short_sentence_is_translated_whole_during_its_pause():
    run = Run(delay=0.1).play("Please close the kitchen window. 1")
    assert run.spoken == ["PLEASE CLOSE THE KITCHEN WINDOW."]
    assert len(run.of(Translate)) == 1
    assert run.times(Speak) == run.times(Ended)


def test_a_translation_made_during_a_pause_is_dropped_if_the_speaker_goes_on():
    run = Run(settings("sentence"), delay=0.1).play("Come here. 0.3 now please. 1")
    assert run.of(Translate)[0].source == "Come here."
    assert run.spoken == ["COME HERE. NOW PLEASE."]


def test_two_way_waits_for_the_turns_end_with_its_work_done_ahead():
    run = Run(settings(two_way=True)).play(f"{LONG} {LONG} 1")
    assert run.spoken == [LONG.upper()] * 2
    assert run.times(Translate)[0] < run.times(Ended)[0] - 3
    assert run.times(Speak)[0] == run.times(Ended)[0]


def test_push_to_talk_waits_for_the_client_and_not_for_a_pause():
    run = Run(settings(push_to_talk=True)).play("Good night. 2 Sleep well. 2")
    assert len(run.of(Translate)) == 2 and not run.spoken
    assert run.send(Stop()).spoken == ["GOOD NIGHT.", "SLEEP WELL."]


def test_a_turn_that_never_ends_is_not_held_for_ever():
    assert Run(settings(push_to_talk=True)).play(f"{LONG} " * 12).spoken


def test_words_that_a_translator_puts_off_come_again_with_the_next():
    def needs_sentences(request):
        return shout(request) if request.is_due else Translation(request)

    run = Run(translate=needs_sentences).play(f"{LONG} 1").wait(1)
    assert run.spoken == [LONG.upper()]
    assert len(run.of(Speak)[0].clause.words) == len(LONG.split())


def translated(scripted, monkeypatch, continuation):
    monkeypatch.setattr(Translator, "following", continuation)
    monkeypatch.setattr(
        Translator, "translate", lambda _, said, __: [[Result("", said[0].text.upper())]]
    )
    return Run(translate=lambda request: translate(scripted, request)).play(f"{LONG} 1").wait(1)


def test_the_end_that_a_translator_makes_up_is_not_spoken(scripted, monkeypatch):
    def finishes(_, source, spoken):
        words = source.upper().split()[len(spoken.split()) :]
        is_guess = not source.endswith(".") and source.split()[-1] not in committed_last
        return " ".join([*words[:-1], "ETC."] if is_guess else words)

    requests = translated(scripted, monkeypatch, Translator.following).of(Translate)
    committed_last = [request.source.split()[-1] for request in requests if not request.outlook]
    assert any(request.outlook for request in requests)
    assert " ".join(translated(scripted, monkeypatch, finishes).spoken) == LONG.upper()


def test_words_that_a_forced_start_makes_the_translator_drop_are_translated_alone(
    scripted, monkeypatch
):
    run = translated(scripted, monkeypatch, lambda _, text, said: "." if said else text.upper())
    assert run.spoken[-1].endswith("NOBODY SAW US LEAVE WITH THE OLD BOAT.")


def test_a_failed_translation_costs_one_sentence():
    def fails_at_night(request):
        return (
            Translation(request, trouble=Failed("x"))
            if "night" in request.source
            else shout(request)
        )

    run = Run(translate=fails_at_night).play("Good night. 1 Sleep well. 1").wait(1)
    assert (len(run.of(Failed)), run.spoken) == (1, ["SLEEP WELL."])


def test_a_speaker_without_full_stops_costs_no_more_as_they_go_on():
    run = Run().play("one two three four five " * 60 + "2")
    assert max(len(request.source.split()) for request in run.of(Translate)) < 60
    for conclusion in run.of(Conclude):
        assert conclusion.clauses[-1].words[-1].end - conclusion.clauses[0].words[0].start <= 10


def lags(stretch):
    """Return each clause's rate and lag, for a translation `stretch` times its source's length."""
    run, pacer, done, found = Run().play(f"{LONG} " * 15), Pacer(), 0.0, []
    for at, speak in zip(run.times(Speak), run.of(Speak), strict=True):
        rate, pause = pacer.plan(speak, max(done - at, 0))
        seconds = stretch * 0.32 * len(speak.text.split()) / rate
        pacer.learn(speak, rate, seconds)
        done = max(done, at) + seconds + pause
        found.append((rate, done - speak.due))
    return np.array(found).T


def test_a_longer_language_keeps_pace_smoothly_and_up_to_the_cap():
    rates, lag = lags(1.35)
    assert lag[-10:].max() < 4.5
    assert max(abs(a - b) for a, b in itertools.pairwise([1, *rates])) <= 0.251
    assert lags(2.5)[0].max() == 1.8
    assert np.median(lags(0.7)[0]) == 1


def test_a_sentence_with_nothing_before_or_after_it_is_not_hurried():
    (speak,) = Run().play("Incomprehensibilities notwithstanding. 1").wait(1).of(Speak)
    assert Pacer().plan(speak, 0) == (1, pytest.approx(0.3))


def test_outer_silence_goes_and_inner_silence_stays():
    sound = np.repeat(np.float32([0, 0.1, 0, 0.1, 0]), 3000)
    for count in (1, 7, 100):
        kept = np.concatenate(list(without_outer_silence(np.array_split(sound, count))))
        np.testing.assert_array_equal(kept, sound[3000 - 480 : 12000 + 480])
    assert not list(without_outer_silence([np.zeros(100, np.float32)]))
