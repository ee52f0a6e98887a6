"""Programs written against the released commit keep working. Anything may be added."""

import inspect
import json
import operator
from pathlib import Path

import pytest

import s2st
from s2st.cli.parser import build_parser
from tests.released import surface, wire
from tests.released.surface import breaks

RELEASE = json.loads(Path(__file__).with_name("release.json").read_bytes())
# Each command with nothing but what the release asked for.
SHORTEST_CALLS = (
    "translate in.wav --to de -o out.wav",
    "serve",
    "talk --to de",
    "adapt in.wav -o me.voice",
    "say Hello --lang en -o out.wav",
    "batch corpus --to de -o out",
    "train corpus --lang en -o out",
    "inventory corpus --engine psola -o out",
    "eval corpus.tsv",
    "languages",
    "voices",
    "voices add me me.voice",
    "voices remove me",
    "models",
    "models add base",
    "models remove base",
)


def test_an_addition_is_no_break_but_a_removal_or_a_change_is():
    released = {"say": {"--rate": {"default": 1}}}
    assert breaks(released, {"say": {"--rate": {"default": 1}, "--new": {}}, "new": {}}) == []
    assert breaks(released, {"say": {}}) == ["/say/--rate is gone"]
    assert breaks(released, {"say": {"--rate": {"default": 2}}}) == [
        "/say/--rate/default was 1, and is 2"
    ]


def test_every_flag_is_there():
    assert breaks(RELEASE["flags"], surface.flags()) == []


@pytest.mark.parametrize("call", SHORTEST_CALLS)
def test_no_command_asks_for_more(call):
    assert build_parser().parse_args(call.split()).command == call.split()[0]


def test_every_engine_method_and_language_keeps_its_name(tmp_path):
    assert breaks(RELEASE["names"], surface.names(tmp_path)) == []


def test_every_public_name_is_there_with_its_parameters():
    assert breaks(RELEASE["functions"], surface.functions()) == []
    assert breaks(RELEASE["classes"], surface.classes()) == []


@pytest.mark.parametrize("name", RELEASE["functions"])
def test_no_function_asks_for_more(name):
    today = inspect.signature(operator.attrgetter(name)(s2st)).parameters.values()
    gathering = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    needed = {p.name for p in today if p.default is p.empty and p.kind not in gathering}
    assert needed <= RELEASE["functions"][name].keys()


@pytest.mark.slow
def test_a_translation_keeps_its_fields(tmp_path):
    assert breaks(RELEASE["translation"], surface.translation(tmp_path)) == []


@pytest.mark.slow
def test_a_batch_report_keeps_its_fields(tmp_path):
    assert breaks(RELEASE["batch report"], surface.batch_report(tmp_path)) == []


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with wire.server(tmp_path_factory.mktemp("server")) as listening:
        yield listening


@pytest.mark.slow
@pytest.mark.parametrize("part", ["handshakes", "events", "vosk", "routes"])
def test_a_client_of_the_server_sees_what_it_saw(part, address):
    assert breaks(RELEASE[part], getattr(wire, part)(address)) == []
