import itertools
from types import SimpleNamespace

import pytest

from s2st.audio.io.encode import to_pcm
from s2st.live.runtime import load
from s2st.live.session import Session
from s2st.web.limits import Limits
from tests.live.script import say, settings


@pytest.fixture
def machine(monkeypatch):
    """Two cores and a clock, on which sessions `speak` at a cost for each second of sound."""

    def speak(senders, seconds, cost, speed=1):
        for _ in range(seconds):
            own.now += 1
            for sender in range(senders):
                own.load.heard(sender, speed)
                own.load.worked(cost * speed)

    monkeypatch.setattr(load, "cores", lambda: 2)
    own = SimpleNamespace(now=0, load=load.Load(lambda: own.now), speak=speak)
    return own


@pytest.mark.parametrize(("cost", "admitted"), [(0.14, 10), (0.28, 5), (0.7, 2)])
def test_speakers_are_let_in_while_the_cores_have_room(machine, cost, admitted):
    for speakers in itertools.count(1):
        machine.speak(speakers, 5, cost)
        if machine.load.with_one_more() > Limits().load:
            break
    assert speakers == admitted


def test_a_fast_sender_counts_once_and_a_silent_or_closed_session_not_at_all(machine):
    machine.speak(3, 10, cost=0.2, speed=4)
    assert machine.load.with_one_more() == pytest.approx(0.4)
    machine.load.forget(2)
    assert machine.load.with_one_more() == pytest.approx(0.3)
    machine.speak(1, 15, cost=0.2)
    assert machine.load.with_one_more() == pytest.approx(0.2)
    machine.now += 15
    assert machine.load.with_one_more() == 0


async def test_a_session_adds_to_the_load_and_work_that_gives_way_does_not(scripted):
    async def ignore(_):
        pass

    workers = scripted.workers
    workers.load = load.Load(lambda: 0.0)
    workers.load.heard("another", 10)
    await workers.step("recognition", sum, range(10**5), gives_way=True)
    assert workers.load.with_one_more() == 0
    workers.load = load.Load(lambda: 0.0)
    session = Session(scripted, settings(), 16000, ignore)
    async with session.running():
        await session.feed(to_pcm(say("Good night. 6")).tobytes())
        await session.drain()
        while_open = workers.load.with_one_more()
    assert 0 < workers.load.with_one_more() < while_open
