import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from s2st.asr.protocol import Continuation, TimedWord
from s2st.live.events import Failed, Notice, PartialText
from s2st.live.recognition.transcriber import MAX_SECONDS, Hypothesis, Lull, Read, Stop
from s2st.live.words import Closes, Committed, Ended
from tests.live.script import Run, hear, say, settings

TALK = (
    "We walked along quiet streets all night, and nobody saw us leave town. "
    "Later some friends came by boat with bread, cheese and wine for everyone."
)


def test_words_are_shown_and_then_committed_while_the_speech_goes_on():
    run = Run().play(f"0.3 {TALK} 1")
    assert run.text == TALK
    assert run.of(PartialText)[0].text == "We walked"
    assert run.times(PartialText)[0] < 1.5
    for at, action in run.log:
        if isinstance(action, Committed):
            assert all(at - word.end < 1.8 for word in action.words)
    assert {each.sentence for each in run.of(Committed)} == {0, 1}
    assert [word.text for word in run.words if word.closes] == ["town.", "everyone."]


def test_a_word_is_committed_only_once_two_hypotheses_agree():
    def mishears_once(request):
        right = hear(request)
        words = right.words
        if "quiet" in [word.text for word in words[:-1]] and not misheard:
            words = tuple(replace(w, text=w.text.replace("quiet", "white")) for w in words)
            misheard.append(words)
        return replace(right, continuation=Continuation(words, 0.9))

    misheard = []
    run = Run(recognise=mishears_once, delay=0.7).play(f"{TALK} 2")
    assert any("white" in partial.text for partial in run.of(PartialText))
    assert run.text == TALK


def test_a_word_that_is_never_agreed_on_holds_the_rest_up_for_a_bounded_time():
    def wavers(request):
        right, spelling = hear(request), next(spellings)
        words = tuple(replace(w, text=w.text.replace("quiet", spelling)) for w in right.words)
        return replace(right, continuation=Continuation(words, 0.9))

    spellings = itertools.cycle(["quiet", "quite"])
    run = Run(recognise=wavers).play(f"{TALK} 1")
    commits = zip(run.times(Committed), run.of(Committed), strict=True)
    assert max(at - committed.words[0].end for at, committed in commits) < 2.5


def test_a_full_stop_where_the_sound_runs_out_ends_no_sentence():
    def always_stops(request):
        right = hear(request)
        last = [replace(word, text=word.text.rstrip(".,") + ".") for word in right.words[-1:]]
        return replace(right, continuation=Continuation((*right.words[:-1], *last), 0.9))

    assert Run(recognise=always_stops).play(f"{TALK} 1").text == TALK


def test_an_utterance_ends_even_if_its_last_words_were_dreamt_up_in_the_pause():
    def dreams(request):
        right, end = hear(request), request.window.sound.end
        more = (TimedWord("And", end + 0.3, end + 0.4), TimedWord("so", end + 0.4, end + 0.5))
        is_over = right.words and right.words[-1].text == "night."
        return replace(right, continuation=Continuation(right.words + more * bool(is_over), 0.9))

    for delay in (0.05, 0.2, 0.4):
        run = Run(settings("eager"), dreams, delay=delay).play("I wish you good night. 3")
        assert run.text.startswith("I wish you good night.") and len(run.of(Ended)) == 1


def test_an_abbreviation_ends_no_sentence():
    run = Run().play("Yesterday we met Dr. Smith near his old house. 1")
    assert {each.sentence for each in run.of(Committed)} == {0}


@pytest.mark.parametrize("pace", ["eager", "balanced", "sentence"])
@pytest.mark.parametrize("delay", [0.1, 2.5])
def test_the_cost_stays_level_and_no_word_is_lost_however_long_the_speech(pace, delay):
    text = " ".join(["one two three four five six seven"] * 30)
    run = Run(settings(pace), delay=delay).play(f"{text} 2").wait(100)
    assert run.text == text
    longest = max(request.window.sound.seconds for request in run.of(Read))
    assert longest < (4 if delay < 1 and pace != "sentence" else MAX_SECONDS + 0.1)


def test_sound_without_words_does_not_pile_up():
    run = Run(recognise=Hypothesis).play("hum " * 100 + "1")
    assert max(request.window.sound.seconds for request in run.of(Read)) < MAX_SECONDS + 0.1
    assert not run.of(Committed) and not run.of(PartialText)


def test_silence_costs_nothing():
    assert Run().play("20").log == []


def test_a_finished_sentence_is_committed_as_soon_as_its_pause_is_long_enough():
    run = Run(delay=0.1).play("Good night. 2")
    assert run.times(Ended) == [pytest.approx(0.64 + 0.44, abs=0.04)]


def test_a_reading_at_a_pause_does_not_wait_for_the_one_before():
    run = Run(delay=1.0).play("0.3 Good night everyone. 2")
    assert run.times(Ended) == [pytest.approx(0.3 + 0.96 + 1.0, abs=0.08)]


@pytest.mark.parametrize("pace", ["balanced", "sentence"])
def test_a_hesitation_is_waited_out_and_left_out_but_keeps_its_time(pace):
    run = Run(settings(pace)).play("Please turn 1.0 the lights off. 1.0 Thank you. 1")
    assert run.spoken == ["PLEASE TURN THE LIGHTS OFF.", "THANK YOU."]
    starts = {word.text: word.start for word in run.words}
    assert (starts["the"], starts["Thank"]) == pytest.approx((1.64, 3.6), abs=0.05)
    assert sum(len(word.samples) for word in run.words[:5]) < 2.0 * 16000


def test_a_full_stop_that_the_recogniser_doubts_may_be_a_hesitation():
    def doubts(request):
        right = hear(request)
        if [word.text for word in right.words] != ["Please", "turn"]:
            return right
        words = (right.words[0], replace(right.words[1], text="turn."))
        return replace(right, continuation=Continuation(words, 0.9, goes_on=True))

    run = Run(recognise=doubts).play("Please turn 1.0 the lights off. 1").wait(1)
    assert run.spoken == ["PLEASE TURN THE LIGHTS OFF."]


def test_an_unfinished_sentence_is_held_for_a_bounded_time():
    run = Run().play("I would like 5")
    assert run.spoken == ["I WOULD LIKE"]
    assert run.times(Ended) == [pytest.approx(0.96 + 1.6, abs=0.04)]


def test_a_client_that_stops_sending_in_a_hesitation_or_a_word_is_answered():
    run = Run().play("I would like 0.6").wait(1)
    assert not run.spoken
    assert run.send(Lull()).wait(1).spoken == ["I WOULD LIKE"]
    assert Run().play("I would").send(Lull()).wait(1).spoken == ["I WOULD"]


def test_a_recogniser_without_marks_is_not_kept_waiting_and_reads_the_end_once_more():
    def streaming(request):
        right = hear(request)
        is_draft = not request.window.is_last
        own = replace(right.continuation, is_draft=is_draft, goes_on=None)
        return replace(right, continuation=own)

    run = Run(recognise=streaming, delay=0.05).play("good night 1")
    assert run.times(Ended)[0] < 0.64 + 0.6
    assert [request.window.is_last for request in run.of(Read)][-2:] == [False, True]


def test_the_client_can_end_an_utterance():
    run = Run().play("Wait for the").send(Stop()).wait(1)
    assert run.text == "Wait for the"
    assert run.words[-1].closes is Closes.SENTENCE
    assert run.of(Ended)[0].by_client


def test_trouble_is_told_only_if_its_hypothesis_counts():
    def fails_midway(request):
        return (
            hear(request) if request.window.is_whole else Hypothesis(request, trouble=Failed("x"))
        )

    assert not Run(recognise=fails_midway).play(f"{TALK[:39]}. 1").of(Failed)
    run = Run(recognise=lambda request: Hypothesis(request, trouble=Failed("x")))
    assert len(run.play("Good night. 1 Sleep well. 1").of(Failed)) == 2


def test_a_run_of_equal_notices_is_told_once():
    run = Run(recognise=lambda request: replace(hear(request), trouble=Notice("a", "b")))
    assert len(run.play(f"{TALK} 1").of(Notice)) == 1


def test_new_settings_apply_from_their_place_in_the_sound():
    run = Run(delay=5).play("Good night. 1").send(settings(target="fr")).play("Sleep well. 1")
    assert [each.settings.target for each in run.wait(20).of(Committed)] == ["de", "fr"]


ITEMS = ["one", "two", "three,", "four", "and", "Five.", "0.1", "0.3", "0.7", "1.2", "2"]
SCRIPTS = st.lists(st.sampled_from(ITEMS), max_size=70).map(" ".join)


@given(SCRIPTS, st.sampled_from(["eager", "balanced", "sentence"]), st.floats(0.01, 3))
def test_every_word_is_committed_and_spoken_once_with_its_own_sound(script, pace, delay):
    run = Run(settings(pace), delay=delay).play(f"{script} 2").wait(1000)
    said = [item for item in script.split() if item[0].isalpha()]
    assert run.text.split() == said
    assert " ".join(run.spoken).split() == [word.upper() for word in said]
    for word in run.words:
        assert np.sum(word.samples == say(word.text)[0]) >= 2048


@given(SCRIPTS, st.floats(0.01, 3), st.integers(1, 50))
def test_sentence_pace_gives_the_same_however_fast_the_sound_comes(script, delay, size):
    played = Run(settings("sentence"), delay=delay).play(f"{script} 2").wait(1000)
    poured = Run(settings("sentence")).pour(f"{script} 2", size)
    assert played.spoken == poured.spoken
    assert [word.end for word in played.words] == [word.end for word in poured.words]
